// expect: verified
// A line that fgets filled is a public string.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char line[64];
  memset(line, read_high(), sizeof line);
  line[63] = 0;
  if (fgets(line, sizeof line, stdin)) puts(line);
  return 0;
}
