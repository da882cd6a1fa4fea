// expect: rejected
// The odd ones are printed.
#include "../channels.h"

int main(void) {
  int both[2000];
  for (int i = 0; i < 1000; i++) {
    both[2 * i] = read_low();
    both[2 * i + 1] = read_high();
  }
  for (int i = 1; i < 2000; i += 2) write_low(both[i]); // error: leak
  return 0;
}
