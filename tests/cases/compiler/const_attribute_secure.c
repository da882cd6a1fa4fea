// expect: verified
// The secure twin of const_attribute.c.
#include "../channels.h"

int g;
int wipe(void) {
  g = 0;
  return 0;
}

int main(void) {
  g = read_high();
  wipe();
  write_low(g);
  return 0;
}
