// expect: rejected declassify
// Each declassification that no rule allows gets its own error.
#include "../channels.h"

_(release high -> low when \value == 0)

int main(void) {
  _(declassify) write_low(read_high()); // error: declassify
  _(declassify) write_low(read_high()); // error: declassify
  return 0;
}
