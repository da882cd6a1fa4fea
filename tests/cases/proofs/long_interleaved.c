// expect: verified
// Even elements are public and odd ones secret.
#include "../channels.h"

int main(void) {
  int both[2000];
  for (int i = 0; i < 1000; i++) {
    both[2 * i] = read_low();
    both[2 * i + 1] = read_high();
  }
  for (int i = 0; i < 2000; i += 2) write_low(both[i]);
  return 0;
}
