// expect: rejected undefined
// gcc deletes the caller's test for null.
#include "../channels.h"

static int cell;
__attribute__((returns_nonnull)) static int *find(void) { return 0; } // error: undefined

int main(void) {
  write_low(find() != 0);
  return 0;
}
