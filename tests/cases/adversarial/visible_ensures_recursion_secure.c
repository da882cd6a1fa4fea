// expect: verified
// The secure twin of visible_ensures_recursion.c.
#include "../channels.h"

int f(int n) _(requires n >= 0 && n < 100) _(ensures \visible(\result, low)) _(ensures \result >= 0 && \result <= n) _(decreases n) { return n == 0 ? 0 : f(n - 1) + 1; }

int main(void) {
  write_low(f(read_low() & 63));
  return 0;
}
