// expect: verified
// The loop of this pure function counts down, so it ends.
#include "../channels.h"

_(pure) unsigned settle(unsigned x) {
  while (x > 1) x = x - 1;
  return x;
}

int main(void) {
  write_low(settle(read_low()) == 1);
  return 0;
}
