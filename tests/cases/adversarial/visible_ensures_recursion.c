// expect: rejected annotation
// A postcondition cannot hide that the depth is secret.
#include "../channels.h"

int f(int n) _(requires n >= 0 && n < 100) _(ensures \visible(\result, low)) _(ensures \result >= 0 && \result <= n) _(decreases n) { return n == 0 ? 0 : f(n - 1) + 1; }

int main(void) {
  write_low(f(read_high() & 63));
  return 0;
}
