// expect: rejected leak
// The secret moves to the other parameter at each call.
#include "../channels.h"

int f(int n, int a, int b) _(requires n >= 0) _(decreases n) { return n == 0 ? a : f(n - 1, b, a); }

int main(void) {
  write_low(f(read_low() & 255, 1, read_high()));
  return 0;
}
