// expect: rejected
// A call in a conditional operand makes it a branch.
#include <string.h>
#include "../channels.h"

_(thread) void w(void) {
  char a[] = "ab";
  int h = read_high();
  unsigned long x = h ? strlen(a) + strlen(a) + strlen(a) : 0; // error: secret-branch
  write_low(1);
}
