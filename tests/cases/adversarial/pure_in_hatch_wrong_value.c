// expect: rejected leak
// A hatch over a pure function says nothing of the secret's range.
#include "../channels.h"

_(pure) int f(int x) { return x * 2; }

_(hatch high -> low: f(\last_input(high)))
_(hatch high -> low: 0)

int main(void) {
  int h = read_high();
  _(declassify) write_low(0);
  write_low(h > 2000000000);
  return 0;
}
