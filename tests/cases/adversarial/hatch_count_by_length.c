// expect: rejected leak
// A secret length shifts which input the hatch speaks of.
#include "../channels.h"

_(input high) void fill(char *b, int n);
_(hatch high -> low: \last_input(high) & 1)

int main(void) {
  char b[8];
  fill(b, read_high() & 7);
  int x = read_high();
  _(declassify) write_low(x & 1);
  return 0;
}
