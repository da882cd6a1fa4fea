// expect: rejected
// It leaks when `a == b`.
#include "../channels.h"

struct S {
  const char *p;
};
void f(struct S *a, struct S *b) {
  a->p = "x";
  b->p = 0;
  if (!a->p) write_low(read_high()); // error: leak
}
