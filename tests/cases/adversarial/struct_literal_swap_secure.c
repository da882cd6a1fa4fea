// expect: verified
// The secure twin of struct_literal_swap.c.
#include "../channels.h"

struct s {
  int a, b;
};

int main(void) {
  struct s v = {read_high(), 0};
  v = (struct s){v.b, v.a};
  write_low(v.a);
  return 0;
}
