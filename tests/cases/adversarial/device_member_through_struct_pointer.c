// expect: error
// `*p` is a secret device.
#include <string.h>
#include "../channels.h"

struct R {
  _(level high) volatile int data;
};
static struct R r;
int main(void) {
  memset(&r, 0, sizeof r);
  volatile int *p = (volatile int *)&r; // error: unsupported
  write_low(*p);
  return 0;
}
