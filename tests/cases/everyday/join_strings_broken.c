// expect: rejected
// The buffer is one byte short.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

int main(void) {
  char path[11], copy[8];
  strcpy(path, "/etc/");
  strcat(path, "passwd"); // error: undefined
  strncpy(copy, path, sizeof copy - 1);
  copy[sizeof copy - 1] = '\0';
  printf("%s %zu\n", copy, strlen(copy));
  write_high(read_high());
  return 0;
}
