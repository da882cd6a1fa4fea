// expect: rejected annotation
// To declassify is an effect.
#include "../channels.h"

_(release high -> low when \true)

_(pure) int tell(int x) {
  _(level low) int told;
  _(declassify) told = x; // error: annotation
  return told;
}

int main(void) {
  write_low(tell(read_high()));
  return 0;
}
