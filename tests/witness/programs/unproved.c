// Secure, since no square leaves 3 when divided by 4; but nothing says that square is count * count.
#include "../../cases/channels.h"

int main(void) {
  unsigned count = 0, square = 0;
  while (read_low()) {
    square += 2 * count + 1;
    count++;
  }
  write_low(square % 4 == 3 ? read_high() : 0);
  return 0;
}
