// expect: rejected
// `x` is declared public.
#include "../channels.h"

_(output high) void o(_(level low) int x);
int main(void) {
  o(read_high()); // error: leak
  return 0;
}
