// expect: verified
// The secure twin of secret_loop_wraps.c.
#include "../channels.h"

int main(void) {
  unsigned char n = read_high();
  for (int i = 0; i <= n; i++) {
  }
  write_low(1);
  return 0;
}
