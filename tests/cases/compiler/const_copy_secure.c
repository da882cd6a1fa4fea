// expect: verified
// The secure twin of const_copy.c.
#include "../channels.h"

struct pair { int a, b; };
struct pair p = {1, 2};

int main(void) {
  struct pair q = {3, 4};
  *(struct pair *)&p = q;
  write_low(p.b);
  return 0;
}
