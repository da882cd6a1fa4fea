// expect: error
// `memset` can leave a `_Bool` that is neither 0 nor 1.
#include <string.h>
#include "../channels.h"

int main(void) {
  _Bool b;
  int a[2] = {0};
  memset(&b, 0xff, 1); // error: unsupported
  write_low(a[b]);
  return 0;
}
