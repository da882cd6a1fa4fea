// expect: rejected
// It reads a variable that can change.
#include "../channels.h"

static unsigned weights[2] = {3, 5};

_(pure) static unsigned weigh(unsigned value) { return value * weights[value & 1]; } // error: annotation

int main(void) {
  unsigned secret = read_high();
  write_high(weigh(secret));
  return 0;
}
