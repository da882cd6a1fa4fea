// expect: verified
// A local lives to the end of its block.
#include "../channels.h"

int main(void) {
  int slot;
  int *kept = 0;
  for (;;) {
    slot = read_low();
    kept = &slot;
    break;
  }
  write_low(*kept);
  return 0;
}
