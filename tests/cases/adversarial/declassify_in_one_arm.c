// expect: rejected leak
// A release on one path does not excuse an output on the other.
#include "../channels.h"

_(release high -> low when \true)

int main(void) {
  int h = read_high();
  if (read_low()) {
    _(declassify) write_low(h);
  }
  write_low(h);
  return 0;
}
