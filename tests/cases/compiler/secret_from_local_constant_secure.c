// expect: verified
// The secure twin of secret_from_local_constant.c.
#include "../channels.h"

int main(void) {
  const int c = 4;
  _(level high) int k = c + 1;
  write_low(c);
  return 0;
}
