// expect: rejected
// It leaks for `f(NULL)`.
#include "../channels.h"

void f(void *p) {
  if (!(long)p) write_low(read_high()); // error: leak
}
