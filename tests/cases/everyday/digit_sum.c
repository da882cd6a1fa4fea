// expect: verified
// A loop that divides a secret down to zero ends.
#include "../channels.h"

int main(void) {
  unsigned card = read_high(), sum = 0, digits = 0;
  do {
    sum += card % 10;
    card /= 10;
    digits++;
  } while (card != 0);
  write_high(sum + digits);
  write_low(1);
  return 0;
}
