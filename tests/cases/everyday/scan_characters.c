// expect: rejected
// A conversion of four characters may fill fewer.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char code[4] = {0, 0, 0, read_high()};
  if (scanf("%4c", code) == 1) write_low(code[3]); // error: leak
  return 0;
}
