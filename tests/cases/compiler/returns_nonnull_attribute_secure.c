// expect: verified
// The secure twin of returns_nonnull_attribute.c.
#include "../channels.h"

static int cell;
__attribute__((returns_nonnull)) static int *find(void) { return &cell; }

int main(void) {
  write_low(find() != 0);
  return 0;
}
