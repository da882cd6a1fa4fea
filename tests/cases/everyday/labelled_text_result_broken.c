// expect: rejected
// It is printed.
#include "../channels.h"

_(level high) static const char *get_key(void) { return "k3y"; }

int main(void) {
  write_low(get_key()[0]); // error: leak
  return 0;
}
