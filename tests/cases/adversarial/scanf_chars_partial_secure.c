// expect: verified
// The secure twin of ../adversarial/scanf_chars_partial.c.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char text[5] = {0};
  if (scanf("%4c", text) != 1 && text[4]) write_low(read_high());
  return 0;
}
