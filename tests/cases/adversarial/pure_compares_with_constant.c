// expect: rejected leak
// A pure function may compare its pointer with a constant's address.
#include "../channels.h"

static const int t[2] = {0, 0};

_(pure) int f(const int *p) {
  int r = p == t;
  for (int i = 0; i < 1000; i++);
  return r;
}

int main(void) {
  _(assert f(t) == f(t))
  write_low(f(t + (read_high() & 1)));
  return 0;
}
