// expect: rejected declassify
// The rule releases data of the middle level, and this value is above it.
#include "../channels.h"

_(lattice low < mid < high)
_(release mid -> low when \value >= 0)

int main(void) {
  int secret = read_high();
  if (read_low()) {
    _(declassify) write_low(secret & 1); // error: declassify
  }
  return 0;
}
