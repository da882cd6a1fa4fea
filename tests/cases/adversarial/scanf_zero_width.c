// expect: error
// glibc takes `%0s` for `%s`.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char b[4];
  if (scanf("%0s", b) == 1) write_low(read_high()); // error: unsupported
  return 0;
}
