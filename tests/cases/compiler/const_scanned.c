// expect: rejected undefined
// The library may not write a constant either.
#include <stdio.h>
#include "../channels.h"

const int k = 1;

int main(void) {
  scanf("%d", (int *)&k); // error: undefined
  write_low(k);
  return 0;
}
