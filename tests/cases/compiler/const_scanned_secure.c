// expect: verified
// The secure twin of const_scanned.c.
#include <stdio.h>
#include "../channels.h"

int k = 1;

int main(void) {
  scanf("%d", (int *)&k);
  write_low(k);
  return 0;
}
