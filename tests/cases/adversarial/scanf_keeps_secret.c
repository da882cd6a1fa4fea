// expect: rejected leak
// A failed conversion leaves the old value.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  int x = read_high();
  int r = scanf("%d", &x);
  if (r >= 0) write_low(x);
  return 0;
}
