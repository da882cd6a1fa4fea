// expect: rejected undefined
// Two restrict parameters may not name one object.
#include "../channels.h"

void f(int *restrict a, int *restrict b) {
  *a = read_high();
  *b = 0;
  write_low(*a);
}

int main(void) {
  int x;
  f(&x, &x);
  return 0;
}
