// expect: verified
// flags: -fsingle-precision-constant
// The secure twin of single_constants.c.
#include "../channels.h"

int main(void) {
  if (sizeof 1.0 == 8) write_low(read_high());
  return 0;
}
