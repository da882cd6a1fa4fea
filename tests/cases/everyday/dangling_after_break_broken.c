// expect: rejected
// A break ends its life.
#include "../channels.h"

int main(void) {
  int *kept = 0;
  for (;;) {
    int slot;
    slot = read_low();
    kept = &slot;
    break;
  }
  write_low(*kept); // error: undefined
  return 0;
}
