// expect: verified
// A check that exits protects what follows it.
#include <stdlib.h>
#include "../channels.h"

static unsigned checked(unsigned divisor) {
  if (divisor == 0) exit(1);
  return 0;
}

int main(void) {
  unsigned divisor = read_low();
  checked(divisor);
  write_low(100 / divisor);
  return 0;
}
