// expect: rejected
// A ghost pointer that moves on is no proof that the loop ends.
#include "../channels.h"

int a[2];
int main(void) {
  int h = read_high(); _(ghost int *p = a)
  while (h) {          _(ghost p = p + 1) // error: secret-loop
  }
  write_low(1);
  return 0;
}
