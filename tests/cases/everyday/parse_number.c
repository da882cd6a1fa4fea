// expect: verified
// strtol with an end pointer and errno.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include "../channels.h"

int main(void) {
  char text[24], *end;
  if (!fgets(text, sizeof text, stdin)) return 1;
  errno = 0;
  long number = strtol(text, &end, 10);
  if (errno == ERANGE) return 2;
  write_high(number > 0 && end != text && *end == '\n');
  return 0;
}
