// expect: rejected
// A local is dead after a jump out of its block.
#include "../channels.h"

int main(void) {
  int *p = 0;
  if (read_low()) {
    int x = 1;
    p = &x;
    goto l;
  } else {
    return 0;
  l:
    write_low(*p); // error: undefined
  }
  return 0;
}
