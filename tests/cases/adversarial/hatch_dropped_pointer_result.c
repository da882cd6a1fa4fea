// expect: rejected
// An input counts even if its result is a pointer that is dropped, so a secret shifts the hatch.
#include "../channels.h"

_(input high) char *line(void);
_(hatch high -> low: \last_input(high) & 1)

int main(void) {
  if (read_high()) line();
  int x = read_high();
  _(declassify) write_low(x & 1);
  return 0;
}
