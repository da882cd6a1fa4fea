// expect: rejected
// The test of `do ... while (0)` is a step.
#include "../channels.h"

_(thread) void w(void) {
  int x;
  if (read_high()) { // error: secret-branch
    do {
      x = 1;
    } while (0);
  } else
    x = 2;
  write_low(1);
}
