// expect: verified
// The secure twin of high_member_initialiser.c.
#include "../channels.h"

struct s {
  int l;
  _(level high) int h;
};
struct s v[2] = {{1, 2}, {3, 4}};

int main(void) {
  write_low(v[1].l);
  return 0;
}
