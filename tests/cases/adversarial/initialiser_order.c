// expect: error
// `set` may run before `h` is stored.
#include "../channels.h"

static int set(int *p) {
  *p = 0;
  return 0;
}
int main(void) {
  int h = read_high();
  int a[2] = {h, set(&a[0])}; // error: unsupported
  write_low(a[0]);
  return 0;
}
