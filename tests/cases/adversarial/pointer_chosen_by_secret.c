// expect: rejected leak
// A write through a pointer that a secret chose shows the choice.
#include "../channels.h"

int main(void) {
  int a = 0, b = 0;
  int *p = read_high() ? &a : &b;
  *p = 1;
  write_low(a);
  return 0;
}
