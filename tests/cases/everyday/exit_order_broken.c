// expect: rejected
// It does not protect a sibling operand.
#include <stdlib.h>
#include "../channels.h"

static unsigned checked(unsigned divisor) {
  if (divisor == 0) exit(1);
  return 0;
}

int main(void) {
  unsigned divisor = read_low();
  write_low(checked(divisor) + 100 / divisor); // error: undefined
  return 0;
}
