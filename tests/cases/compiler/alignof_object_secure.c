// expect: verified
// The secure twin of alignof_object.c.
#include "../channels.h"

int main(void) {
  _Alignas(64) int x;
  if (__alignof__(int) == 64) write_low(read_high());
  return 0;
}
