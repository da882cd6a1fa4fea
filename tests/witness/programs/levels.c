// One output of each kind.
#include "../../cases/channels.h"

_(level high) unsigned key = 7;
_(release high -> low when \value <= 1)

int main(void) {
  write_low(read_low());
  write_high(read_high() + key);
  _(declassify) write_low(key & 1);
  return 0;
}
