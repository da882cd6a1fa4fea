// expect: verified
// The secure twin of promoted_short_product.c.
#include "../channels.h"

int main(void) {
  unsigned short a = read_low(), b = read_low();
  write_low(1u * a * b);
  return 0;
}
