// expect: error
// The hint divides by zero.
#include "../channels.h"

int main(void) {
  int z = 0;
  return __builtin_expect(0, 1 / z); // error: unsupported
}
