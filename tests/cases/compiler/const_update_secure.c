// expect: verified
// The secure twin of const_update.c.
#include "../channels.h"

struct pair { int a, b; };

int main(void) {
  struct pair p = {1, 2};
  ((struct pair *)&p)->b++;
  write_low(p.b);
  return 0;
}
