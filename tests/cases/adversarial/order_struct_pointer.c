// expect: rejected leak
// The second argument may be read before the first clears it.
#include "../channels.h"

struct s {
  int *p;
};

int z(struct s v) {
  *v.p = 0;
  return 0;
}

void both(int a, int b) { write_low(b); }

int main(void) {
  int x = read_high();
  struct s v = {&x};
  both(z(v), x);
  return 0;
}
