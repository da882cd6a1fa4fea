// expect: verified
// The secure twin of vla_size_after_change.c.
#include "../channels.h"

int main(void) {
  int n = (read_low() & 3) + 1;
  int a[n];
  n = 1;
  write_low(sizeof a);
  return 0;
}
