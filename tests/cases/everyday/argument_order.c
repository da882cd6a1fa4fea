// expect: verified
// The order of operands is open, and either is secure.
#include "../channels.h"

static int slot;

static int load_secret(void) {
  slot = read_high();
  return 0;
}

static int first(int a, int b) { return (void)b, a; }

int main(void) {
  write_high(first(slot, load_secret()));
  write_low((unsigned)read_low() + (unsigned)read_low());
  return 0;
}
