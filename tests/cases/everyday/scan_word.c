// expect: verified
// A word with a width fits its buffer.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char name[16];
  if (scanf("%15s", name) == 1) printf("hello, %s\n", name);
  write_high(read_high());
  return 0;
}
