// expect: rejected annotation
// A constant pointer may lead to a variable that changes.
#include "../channels.h"

int v;
int *const p = &v; _(pure)

int f(int x) { return *p; }

int main(void) {
  _(assert f(0) == 0)
  v = read_high();
  _(assert f(0) == v)
  write_low(v);
  return 0;
}
