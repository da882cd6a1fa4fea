// expect: rejected leak
// What is visible at the middle level is still hidden from the lowest.
#include "../channels.h"

_(lattice low < mid < high)
_(input mid) int read_mid(void);

int main(void) {
  int value = read_mid();
  while (read_low()) _(invariant \visible(value, mid)) {
    write_low(value); // error: leak
    value = read_mid();
  }
  return 0;
}
