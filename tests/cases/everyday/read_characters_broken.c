// expect: rejected
// There is no room for the zero.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char line[32];
  size_t used = 0;
  int c;
  while ((c = getchar()) != EOF && c != '\n' && used < sizeof line) line[used++] = (char)c;
  line[used] = '\0'; // error: undefined
  write_high(read_high());
  return 0;
}
