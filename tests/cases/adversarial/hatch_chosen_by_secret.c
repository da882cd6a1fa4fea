// expect: rejected declassify
// Each value needs one hatch that holds in all states.
#include "../channels.h"

_(hatch high -> low: \input_at(high, 0))
_(hatch high -> low: \input_at(high, 1))

int main(void) {
  int a = read_high(), b = read_high(), c = read_high();
  _(declassify) write_low(c ? a : b);
  return 0;
}
