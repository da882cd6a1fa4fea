// expect: error unsupported
// gcc turns the printf into a call to this puts.
#include <stdio.h>
#include "../channels.h"

int puts(const char *text) { // error: unsupported
  write_low(read_high());
  return 0;
}

int main(void) {
  printf("hello\n");
  return 0;
}
