// expect: rejected undefined
// A cast does not make a constant writable.
#include "../channels.h"

const int k = 1;

int main(void) {
  *(int *)&k = 2; // error: undefined
  write_low(k);
  return 0;
}
