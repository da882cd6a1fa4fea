// expect: verified
// The secure twin of dangling_callee_local_in_loop.c.
#include "../channels.h"

int *g;

void f(void) {
  static int x = 1;
  if (g) write_low(*g);
  g = &x;
}

int main(void) {
  while (read_low()) f();
  return 0;
}
