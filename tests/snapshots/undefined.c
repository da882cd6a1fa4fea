#include "channels.h"

int main(void) {
  int count = read_low();
  write_low(count + 1);
  return 0;
}
