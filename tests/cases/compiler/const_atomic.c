// expect: rejected undefined
// An atomic store may not write a constant.
#include <stdatomic.h>
#include "../channels.h"

const atomic_int k = 1;

int main(void) {
  atomic_store((atomic_int *)&k, 2); // error: undefined
  return 0;
}
