// expect: error
// A level on a function without a result is not ignored.
#include "../channels.h"

_(level high) void get_key(int *out) { *out = 42; } // error: syntax
int main(void) {
  int k;
  get_key(&k);
  write_low(k);
  return 0;
}
