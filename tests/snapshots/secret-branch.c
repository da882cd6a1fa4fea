#include "channels.h"

int main(void) {
  int pin = read_high();
  if (pin > 0)
    write_low(1);
  return 0;
}
