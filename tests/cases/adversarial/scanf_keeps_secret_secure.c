// expect: verified
// The secure twin of scanf_keeps_secret.c.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  int x = read_high();
  int r = scanf("%d", &x);
  if (r == 1) write_low(x);
  return 0;
}
