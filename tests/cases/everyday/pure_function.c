// expect: verified
// A pure function may use constants and its own locals.
#include "../channels.h"

static const unsigned weights[2] = {3, 5};

_(pure) static unsigned weigh(unsigned value) { return value * weights[value & 1]; }

int main(void) {
  unsigned secret = read_high();
  write_high(weigh(secret));
  return 0;
}
