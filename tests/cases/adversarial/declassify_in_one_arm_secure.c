// expect: verified
// The secure twin of declassify_in_one_arm.c.
#include "../channels.h"

_(release high -> low when \true)

int main(void) {
  int h = read_high();
  if (read_low()) {
    _(declassify) write_low(h);
  }
  write_low(0);
  return 0;
}
