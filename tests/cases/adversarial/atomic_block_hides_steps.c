// expect: error
// An atomic block is one step, so it may not hold several.
#include "../channels.h"

_(thread) void w(void) {
  int a, b, c;
  if (read_high()) {
    _(atomic) { a = 1, b = 2, c = 3; } // error: syntax
  } else
    a = 1;
  write_low(1);
}
