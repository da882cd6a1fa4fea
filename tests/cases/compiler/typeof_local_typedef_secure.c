// expect: verified
// The secure twin of typeof_local_typedef.c.
#include "../channels.h"

int main(void) {
  typedef unsigned char byte;
  __typeof__(byte) x = 255;
  __typeof__(byte *) p = &x;
  if (++*p != 0 && _Alignof(byte) == 1) write_low(read_high());
  return 0;
}
