// expect: error unsupported
// An object may be aligned more than its type.
#include "../channels.h"

int main(void) {
  _Alignas(64) int x;
  if (__alignof__(x) == 64) write_low(read_high()); // error: unsupported
  return 0;
}
