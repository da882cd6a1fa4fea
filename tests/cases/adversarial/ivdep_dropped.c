// expect: error
// `#pragma GCC ivdep` lets the compiler reorder a loop.
#include "../channels.h"

int a[17];
__attribute__((noipa)) void spread(int *to, int *from) {
#pragma GCC ivdep // error: unsupported
  for (int i = 0; i < 16; i++) to[i] = from[i] ^ 1;
}
int main(void) {
  a[15] = read_high();
  spread(a + 1, a);
  write_low(a[16]);
  return 0;
}
