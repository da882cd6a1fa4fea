// expect: rejected undefined
// A local is a new object in each call from outside.
#include "../channels.h"

static int *g;

void f(void) {
  int x = 1;
  if (g) write_low(*g);
  g = &x;
}
