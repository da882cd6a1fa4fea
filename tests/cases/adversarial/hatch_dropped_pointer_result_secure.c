// expect: verified
// The secure twin of ../adversarial/hatch_dropped_pointer_result.c.
#include "../channels.h"

_(input high) char *line(void);
_(hatch high -> low: \last_input(high) & 1)

int main(void) {
  line();
  int x = read_high();
  _(declassify) write_low(x & 1);
  return 0;
}
