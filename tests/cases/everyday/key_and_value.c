// expect: verified
// strchr splits a line.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char line[40];
  if (!fgets(line, sizeof line, stdin)) return 1;
  char *equals = strchr(line, '=');
  if (!equals) return 1;
  *equals = '\0';
  printf("%s: %s\n", line, equals + 1);
  write_high(read_high());
  return 0;
}
