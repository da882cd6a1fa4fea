// expect: rejected
// A channel named `random` has no promised range.
#include "../channels.h"

_(input high) unsigned long long random(void);
int main(void) {
  write_low((int)(random() >> 32)); // error: leak
  return 0;
}
