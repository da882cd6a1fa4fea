// expect: verified
// The secure twin of pure_writes_through_pointer.c.
#include "../channels.h"

_(pure) static int parity(int *p, int n) {
  int sum[1] = {0};
  int *q = sum;
  for (int i = 0; i < n; i++) *q ^= p[i];
  return sum[0];
}

int main(void) {
  int x[2] = {1, 2};
  write_low(parity(x, 2));
  return 0;
}
