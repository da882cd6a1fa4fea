// expect: rejected
// The number of digits is printed.
#include "../channels.h"

int main(void) {
  unsigned card = read_high(), sum = 0, digits = 0;
  do {
    sum += card % 10;
    card /= 10;
    digits++;
  } while (card != 0);
  write_high(sum + digits);
  write_low(digits); // error: leak
  return 0;
}
