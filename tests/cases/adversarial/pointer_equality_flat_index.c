// expect: rejected
// `z` lies between the two addresses.
#include "../channels.h"

struct S {
  int a[2];
  int z;
} s[2];
int main(void) {
  int *p = s[0].a + 2, *q = s[1].a;
  if (p != q) write_low(read_high()); // error: leak
  return 0;
}
