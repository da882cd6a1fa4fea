// expect: rejected annotation
// A pure function may write only its own locals.
#include "../channels.h"

_(pure) static int parity(int *p, int n) {
  int sum[1] = {0};
  int *q = p;
  for (int i = 0; i < n; i++) *q ^= p[i];
  return sum[0];
}

int main(void) {
  int x[2] = {1, 2};
  write_low(parity(x, 2));
  return 0;
}
