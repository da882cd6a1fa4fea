#include "channels.h"

int main(void) {
  int count = read_low();
  _(assume count > 0 && count < 0)
  write_low(read_high());
  return 0;
}
