// expect: rejected leak
// Callers may pass the same object twice.
#include "../channels.h"

void f(int *a, int *b) {
  *a = 0;
  *b = 1;
  if (*a) write_low(read_high());
}
