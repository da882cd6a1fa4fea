// expect: verified
// The secure twin of dangling_from_earlier_iteration.c.
#include "../channels.h"

int main(void) {
  int z = 0;
  int *p = &z;
  int n = read_low();
  for (int i = 0; i < n; i++) {
    int x = 1;
    write_low(*p);
    p = &z;
  }
  return 0;
}
