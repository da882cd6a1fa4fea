// expect: rejected leak
// At the end of input, fewer characters are stored than the width says.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char b[4] = {0, 0, 0, read_high()};
  if (scanf("%4c", b) == 1) write_low(b[3]);
  return 0;
}
