// expect: rejected
// One of the orders leaks.
#include "../channels.h"

static int slot;

static int load_secret(void) {
  slot = read_high();
  return 0;
}

static int first(int a, int b) { return (void)b, a; }

int main(void) {
  write_low(first(slot, load_secret())); // error: leak
  write_low((unsigned)read_low() + (unsigned)read_low());
  return 0;
}
