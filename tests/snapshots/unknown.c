#include "channels.h"

int main(void) {
  int a = read_low(), b = read_low(), c = read_low();
  _(assert a > 0 && b > 0 && c > 0 ==> a * a * a + b * b * b != c * c * c)
  return 0;
}
