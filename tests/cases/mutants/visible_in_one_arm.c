// expect: rejected leak
// The value is visible only in the runs that take the branch.
#include "../channels.h"

int main(void) {
  int a = read_low(), b = read_low(), c = read_low();
  int secret = read_high();
  int value = a < c ? 0 : secret;
  if (a < b && b < c) {
    _(assert \visible(value, low))
  }
  write_low(value); // error: leak
  return 0;
}
