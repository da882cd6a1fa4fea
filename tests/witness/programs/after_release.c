// The lowest bit may be released. The next one leaks.
#include "../../cases/channels.h"

_(release high -> low when \value <= 1)

int main(void) {
  unsigned secret = read_high();
  _(declassify) write_low(secret & 1);
  write_low(secret & 3);
  return 0;
}
