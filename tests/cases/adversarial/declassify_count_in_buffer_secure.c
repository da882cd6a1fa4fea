// expect: verified
// The secure twin of declassify_count_in_buffer.c.
#include "../channels.h"

_(release high -> low when \release_count(low) < 1)

_(output low) void out(const int *, int);
int main(void) {
  int a[3] = {read_high(), read_high(), read_high()};
  _(declassify) out(a, 1);
  return 0;
}
