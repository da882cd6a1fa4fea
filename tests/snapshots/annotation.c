#include "channels.h"

int main(void) {
  int count = read_low();
  if (count > 8)
    count = 8;
  _(assert count < 8)
  write_low(count);
  return 0;
}
