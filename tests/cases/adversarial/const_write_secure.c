// expect: verified
// The secure twin of const_write.c.
#include "../channels.h"

int k = 1;

int main(void) {
  *(int *)&k = 2;
  write_low(k);
  return 0;
}
