// expect: rejected leak
// A pure function may read only its buffers, even of a constant array.
#include "../channels.h"

const int t[3] = {0, 0, 1}; _(pure)

int f(const int *p) {
  for (int i = 0; i < 999; i++);
  return p[1];
}

int main(void) {
  _(assert f(t) == f(t))
  write_low(f(t + (read_high() & 1)));
  return 0;
}
