// expect: rejected leak
// A pure function may compare its pointers.
#include "../channels.h"

_(pure) int f(const int *p, const int *q) {
  int r = p == q;
  for (int i = 0; i < 1000; i++);
  return r;
}

_(hatch high -> low: 0)

int main(void) {
  int a = 0, b = 0;
  int *p = read_high() ? &a : &b;
  _(assert f(&a, &a) == f(&a, &a))
  write_low(f(&a, p));
  return 0;
}
