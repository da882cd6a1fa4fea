// expect: rejected
// The secret arrives in the thousandth round.
#include "../channels.h"

int main(void) {
  int shown = 0;
  for (int i = 0; i < 1000; i++) shown = i == 999 ? read_high() : read_low();
  write_low(shown); // error: leak
  return 0;
}
