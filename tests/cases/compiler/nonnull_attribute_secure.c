// expect: verified
// The secure twin of nonnull_attribute.c.
#include "../channels.h"

__attribute__((nonnull(1))) static int pick(const int *unused, const int *p) { return p ? read_high() : 0; }

int main(void) {
  write_low(pick(&(int){0}, 0));
  return 0;
}
