// expect: verified
// The secure twin of late_leak_in_long_loop.c.
#include "../channels.h"

int main(void) {
  int a = 0, b = 0, c = 0, d = 0;
  for (int i = 0; i < 1000; i++) {
    write_low(a);
    a = b;
    b = c;
    c = d;
    if (i == 999) d = read_high();
  }
  return 0;
}
