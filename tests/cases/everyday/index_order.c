// expect: verified
// The index may be read before or after the call.
#include "../channels.h"

static unsigned at;

static int advance(void) {
  at = 3;
  return read_low();
}

int main(void) {
  int values[4] = {0};
  values[at] = advance();
  write_low(values[0]);
  return 0;
}
