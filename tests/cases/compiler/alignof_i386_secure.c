// expect: verified
// flags: -m32
// The secure twin of alignof_i386.c.
#include "../channels.h"

int main(void) {
  if (_Alignof(long long) == 8) write_low(read_high());
  return 0;
}
