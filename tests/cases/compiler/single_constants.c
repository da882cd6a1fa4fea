// expect: rejected
// flags: -fsingle-precision-constant
// The flag makes `1.0` a `float`.
#include "../channels.h"

int main(void) {
  if (sizeof 1.0 == 4) write_low(read_high());
  return 0;
}
