// expect: verified
// The secure twin of heartbleed.c.
#include "../channels.h"

_(input low) void rx(unsigned char *, int); _(input high)
void key(unsigned char *, int);       _(output low)
void tx(const unsigned char *, int);

int main(void) {
  static unsigned char p[1024];
  for (;;) {
    key(p, 1024);
    int n = read_low(), m = read_low();
    if (n < 0 || n > 1024 || m < 0 || m > n) continue;
    rx(p, n);
    tx(p, m);
  }
  return 0;
}
