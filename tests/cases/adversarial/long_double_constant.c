// expect: error
// `0.1L` is not `0.1`.
#include "../channels.h"

int main(void) {
  long double a = 0.1L, b = 0.1; // error: unsupported
  if ((a == b) != (b == b)) write_low(read_high()); // error: unsupported
  return 0;
}
