// expect: rejected undefined
// Two unsigned shorts are multiplied as ints.
#include "../channels.h"

int main(void) {
  unsigned short a = read_low(), b = read_low();
  write_low(a * b);
  return 0;
}
