// expect: error unsupported
// flags: -m32
// On i386 `__alignof__` gives 8 where `_Alignof` gives 4.
#include "../channels.h"

int main(void) {
  if (__alignof__(long long) == 8) write_low(read_high()); // error: unsupported
  return 0;
}
