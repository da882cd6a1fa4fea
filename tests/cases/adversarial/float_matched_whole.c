// expect: verified
// A hatch may let out a floating-point input whole, and floating-point output leaves the terms about inputs as numbers.
#include "../channels.h"

_(input high) double read_real(void);
_(output low) void write_real(double value);
_(hatch high -> low: \last_input(high))
int main(void) {
  int count = read_low();
  _(assert \last_input(low) == count)
  double d = read_real();
  _(declassify) write_real(d);
  return 0;
}
