// expect: rejected
// `typeof` and `_Alignof` take the name of a local typedef.
#include "../channels.h"

int main(void) {
  typedef unsigned char byte;
  __typeof__(byte) x = 255;
  __typeof__(byte *) p = &x;
  if (++*p == 0 && _Alignof(byte) == 1) write_low(read_high());
  return 0;
}
