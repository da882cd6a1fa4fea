// expect: rejected declassify
// An element outside the array has no known value, even in a rule.
#include "../channels.h"

int banned[2];
int who;
_(release high -> low when banned[who] == 0)

int main(void) {
  who = read_low();
  _(declassify) write_low(read_high());
  return 0;
}
