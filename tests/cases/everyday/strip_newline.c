// expect: verified
// The usual way to read lines.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char line[128];
  while (fgets(line, sizeof line, stdin) != NULL) {
    line[strcspn(line, "\n")] = '\0';
    if (strcmp(line, "quit") == 0) break;
    printf("> %s\n", line);
  }
  return 0;
}
