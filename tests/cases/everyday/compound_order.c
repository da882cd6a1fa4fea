// expect: rejected
// The target of += may be read before the call.
#include "../channels.h"

static unsigned total;

static unsigned reset(void) { return total = 0; }

int main(void) {
  total = read_high();
  total += reset();
  write_low(total); // error: leak
  return 0;
}
