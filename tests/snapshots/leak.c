#include "channels.h"

static int mask(int value) { return value & 0xff; }

int main(void) {
  int pin = read_high();
  int tail = mask(pin);
  write_low(tail);
  return 0;
}
