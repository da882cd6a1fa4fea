// expect: rejected
// Its constant result is not public.
#include "../channels.h"

_(level high) static int get_key(void) { return 42; }

int main(void) {
  write_low(get_key()); // error: leak
  return 0;
}
