// expect: verified
// A line is read one character at a time.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char line[32];
  size_t used = 0;
  int c;
  while ((c = getchar()) != EOF && c != '\n' && used < sizeof line - 1) line[used++] = (char)c;
  line[used] = '\0';
  write_high(read_high());
  printf("[%s]\n", line);
  return 0;
}
