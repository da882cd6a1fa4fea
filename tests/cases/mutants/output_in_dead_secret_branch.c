// expect: verified
// No run gets to the output, so the secret branch around it shows nothing.
#include "../channels.h"

int main(void) {
  int a = read_low(), b = read_low(), c = read_low();
  if (read_high()) {
    if (a < b && b < c && c < a) write_low(1);
  }
  return 0;
}
