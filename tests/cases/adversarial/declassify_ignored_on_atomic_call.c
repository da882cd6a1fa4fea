// expect: error
// The target of this declassification has no level.
#include <stdatomic.h>
#include "../channels.h"

_Atomic int x;
int main(void) {
  _(declassify) atomic_store(&x, read_high()); // error: unsupported
  return 0;
}
