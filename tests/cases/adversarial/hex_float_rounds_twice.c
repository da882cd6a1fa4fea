// expect: error
// By way of a `double` the constant would round to 1.
#include "../channels.h"

int main(void) {
  float a = 0x1.00000100000000001p0f, b = 1.0f; // error: unsupported
  if ((a == b) != (b == b)) write_low(read_high()); // error: unsupported
  return 0;
}
