// expect: verified
// The secure twin of hatch_chosen_by_secret.c.
#include "../channels.h"

_(hatch high -> low: \input_at(high, 0))
_(hatch high -> low: \input_at(high, 1))

int main(void) {
  int a = read_high(), b = read_high(), c = read_high();
  _(declassify) write_low(a);
  return 0;
}
