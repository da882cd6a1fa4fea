// expect: rejected
// Its result may be null.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char line[40];
  if (!fgets(line, sizeof line, stdin)) return 1;
  char *equals = strchr(line, '=');
  *equals = '\0'; // error: undefined
  write_high(read_high());
  return 0;
}
