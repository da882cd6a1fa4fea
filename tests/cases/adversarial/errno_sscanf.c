// expect: rejected leak
// A conversion may set errno.
#include <stdio.h>
#include <errno.h>
#include "../channels.h"

int main(void) {
  char b[2] = {read_high(), 0};
  int x;
  errno = 0;
  sscanf(b, "%d", &x);
  write_low(errno);
  return 0;
}
