// expect: rejected undefined
// A callee's local is a new object in each iteration.
#include "../channels.h"

int *g;

void f(void) {
  int x = 1;
  if (g) write_low(*g);
  g = &x;
}

int main(void) {
  while (read_low()) f();
  return 0;
}
