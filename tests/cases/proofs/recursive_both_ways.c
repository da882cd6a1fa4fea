// expect: verified
// One recursive function serves secret and public callers.
#include "../channels.h"

static unsigned gcd(unsigned a, unsigned b)
  _(decreases b)
{
  return b == 0 ? a : gcd(b, a % b);
}

int main(void) {
  write_high(gcd(read_high(), read_high()));
  write_low(gcd(read_low(), read_low()));
  return 0;
}
