// expect: rejected
// `gp` may be null.
#include <stdatomic.h>
#include "../channels.h"

int *_Atomic gp;
void f(void) {
  if (!atomic_load(&gp)) write_low(read_high()); // error: leak
}
