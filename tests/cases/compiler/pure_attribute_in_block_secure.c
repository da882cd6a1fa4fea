// expect: verified
// The secure twin of pure_attribute_in_block.c.
#include "../channels.h"

int g;
int wipe(void) { return g = 0; }

int main(void) {
  int wipe(void) __attribute__((cold));
  g = read_high();
  wipe();
  write_low(g);
  return 0;
}
