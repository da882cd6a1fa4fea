// expect: rejected
// A failed fgets leaves the old contents.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char line[64];
  memset(line, read_high(), sizeof line);
  line[63] = 0;
  fgets(line, sizeof line, stdin);
  puts(line); // error: leak
  return 0;
}
