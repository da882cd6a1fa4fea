// expect: error unsupported
// An attribute counts wherever it is declared.
#include "../channels.h"

int g;
int wipe(void) { return g = 0; } // error: unsupported

int main(void) {
  int wipe(void) __attribute__((pure));
  g = read_high();
  wipe();
  write_low(g);
  return 0;
}
