// expect: verified
// The hatch speaks of the middle channel, so the number of inputs from the highest may be secret.
#include "../channels.h"

_(lattice low < mid < high)
_(input mid) int read_mid(void);
_(hatch mid -> low: \last_input(mid) > 0)

int main(void) {
  if (read_high()) read_high();
  int value = read_mid();
  _(declassify) write_low(value > 0);
  return 0;
}
