// expect: rejected leak
// An array keeps the length that it was declared with.
#include "../channels.h"

int main(void) {
  int n = (read_high() & 3) + 1;
  int a[n];
  n = 1;
  write_low(sizeof a);
  return 0;
}
