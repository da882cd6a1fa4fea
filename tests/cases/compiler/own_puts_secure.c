// expect: verified
// The secure twin of own_puts.c.
#include <stdio.h>
#include "../channels.h"

int unused(const char *text) {
  write_low(read_high());
  return 0;
}

int main(void) {
  printf("hello\n");
  return 0;
}
