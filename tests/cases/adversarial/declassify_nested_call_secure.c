// expect: verified
// The secure twin of declassify_nested_call.c.
#include "../channels.h"

_(release high -> low when \value == 0)

int f(void) {
  write_low(read_low());
  return 0;
}

int main(void) {
  _(declassify) write_low(f());
  return 0;
}
