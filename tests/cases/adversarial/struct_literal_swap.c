// expect: rejected leak
// The literal is built before it is assigned.
#include "../channels.h"

struct s {
  int a, b;
};

int main(void) {
  struct s v = {read_high(), 0};
  v = (struct s){v.b, v.a};
  write_low(v.b);
  return 0;
}
