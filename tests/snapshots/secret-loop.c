#include "channels.h"

int main(void) {
  unsigned pin = read_high();
  while (pin != 0)
    pin = pin * 3 + 1;
  write_low(0);
  return 0;
}
