// expect: rejected leak
// One operand proves to be public only after a search. The other is a secret all along.
#include "../channels.h"

int main(void) {
  int a = read_high(), b = read_high(), c = read_high();
  int guess = 0;
  while (read_low()) guess = a < b && b < c && c < a ? a : read_low();
  write_low(read_high() == guess); // error: leak
  return 0;
}
