// expect: rejected undefined
// gcc deletes the test for null.
#include "../channels.h"

__attribute__((nonnull(2))) static int pick(const int *unused, const int *p) { return p ? read_high() : 0; }

int main(void) {
  write_low(pick(0, 0)); // error: undefined
  return 0;
}
