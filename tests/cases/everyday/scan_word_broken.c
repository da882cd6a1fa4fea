// expect: rejected
// The width leaves no room for the zero.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char name[16];
  if (scanf("%16s", name) == 1) write_low(name[0]); // error: undefined
  write_high(read_high());
  return 0;
}
