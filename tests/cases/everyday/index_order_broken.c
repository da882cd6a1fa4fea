// expect: rejected
// After the call it is out of bounds.
#include "../channels.h"

static unsigned at;

static int advance(void) {
  at = 4;
  return read_low();
}

int main(void) {
  int values[4] = {0};
  values[at] = advance(); // error: undefined
  write_low(values[0]);
  return 0;
}
