// expect: rejected undefined
// Each iteration has a local of its own.
#include "../channels.h"

int main(void) {
  int z = 0;
  int *p = &z;
  int n = read_low();
  for (int i = 0; i < n; i++) {
    int x = 1;
    write_low(*p);
    p = &x;
  }
  return 0;
}
