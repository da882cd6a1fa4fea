// expect: rejected annotation
// A labelled member starts as a secret inside a pure function too.
#include "../channels.h"

struct s {
  _(level high) int k;
}; _(pure)

int f(int x) {
  struct s v = {4};
  for (int i = 0; i < 1000; i++);
  return v.k;
}

int main(void) {
  _(assert f(0) == f(0))
  write_low(f(0));
  return 0;
}
