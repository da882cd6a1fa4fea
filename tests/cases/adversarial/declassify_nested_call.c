// expect: rejected leak
// Only the outer output is declassified.
#include "../channels.h"

_(release high -> low when \value == 0)

int f(void) {
  write_low(read_high());
  return 0;
}

int main(void) {
  _(declassify) write_low(f());
  return 0;
}
