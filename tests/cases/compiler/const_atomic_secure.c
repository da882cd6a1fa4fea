// expect: verified
// The secure twin of const_atomic.c.
#include <stdatomic.h>
#include "../channels.h"

atomic_int k = 1;

int main(void) {
  atomic_store((atomic_int *)&k, 2);
  return 0;
}
