// expect: verified
// The secure twin of lib_aliased_parameters.c.
#include "../channels.h"

void f(int *a, int *b) {
  *a = 0;
  *b = 1;
  if (*a) write_low(read_low());
}
