// expect: rejected
// A call can run between the two reads of another operand.
#include "../channels.h"

static unsigned a, b;

static unsigned bump(void) {
  unsigned secret = read_high();
  a += secret;
  b += secret;
  return 0;
}

int main(void) {
  write_low((a - b) + bump()); // error: leak
  return 0;
}
