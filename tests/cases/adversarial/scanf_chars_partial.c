// expect: rejected
// A conversion that fails may have stored some characters.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char text[5] = {0};
  if (scanf("%4c", text) != 1 && text[0]) write_low(read_high());
  return 0;
}
