// expect: rejected leak
// A local constant is as much a constant initialiser as a number is.
#include "../channels.h"

int main(void) {
  const int c = 4;
  _(level high) int k = c + 1;
  write_low(k); // error: leak
  return 0;
}
