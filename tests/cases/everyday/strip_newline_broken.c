// expect: rejected
// A secret is put in the line.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char line[128];
  while (fgets(line, sizeof line, stdin) != NULL) {
    line[strcspn(line, "\n")] = '\0';
    if (strcmp(line, "quit") == 0) break;
    if (line[0] == '?') line[0] = read_high();
    printf("> %s\n", line); // error: leak
  }
  return 0;
}
