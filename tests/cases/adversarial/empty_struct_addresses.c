// expect: rejected
// The two addresses are equal.
#include <string.h>
#include "../channels.h"

struct E {};
struct E a[2], b;
int main(void) {
  memcpy(a, &b, 0);
  if (&a[0] == &a[1]) write_low(read_high()); // error: leak
  return 0;
}
