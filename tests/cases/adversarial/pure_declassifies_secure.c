// expect: verified
// The secure twin of ../adversarial/pure_declassifies.c.
#include "../channels.h"

_(release high -> low when \true)

int tell(int x) {
  _(level low) int told;
  _(declassify) told = x;
  return told;
}

int main(void) {
  write_low(tell(read_high()));
  return 0;
}
