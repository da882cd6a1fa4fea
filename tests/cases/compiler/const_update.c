// expect: rejected undefined
// A cast does not make a member of a constant writable.
#include "../channels.h"

struct pair { int a, b; };

int main(void) {
  const struct pair p = {1, 2};
  ((struct pair *)&p)->b++; // error: undefined
  write_low(p.b);
  return 0;
}
