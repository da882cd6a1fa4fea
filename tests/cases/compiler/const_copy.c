// expect: rejected undefined
// A cast does not let a struct be assigned to a constant.
#include "../channels.h"

struct pair { int a, b; };
const struct pair p = {1, 2};

int main(void) {
  struct pair q = {3, 4};
  *(struct pair *)&p = q; // error: undefined
  write_low(p.b);
  return 0;
}
