// expect: rejected
// `leak` may run before `spin`, which never returns if `l` is set.
#include "../channels.h"

static int spin(int l) {
  for (unsigned i = 0; l; i++) write_low(0);
  return 0;
}
static int leak(int l) {
  if (l) write_low(read_high()); // error: leak
  return 0;
}
static void use(int a, int b) {}
int main(void) {
  int l = read_low();
  use(spin(l), leak(l));
  return 0;
}
