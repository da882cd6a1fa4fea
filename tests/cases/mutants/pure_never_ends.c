// expect: rejected
// A pure function must end, even where no secret is involved.
#include "../channels.h"

_(pure) unsigned settle(unsigned x) {
  while (x != 1) x = x * 2;
  return x;
}

int main(void) {
  write_low(settle(read_low()) == 1);
  return 0;
}
