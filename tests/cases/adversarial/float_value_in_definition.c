// expect: error
// A definition cannot take the bits of a floating-point `\value` for a number.
#include "../channels.h"

_(def int big(long long v) { return v >= 100; })
_(release high -> low when big(\value)) // error: unsupported
_(output low) void write_real(double value);
int main(void) {
  double d = read_high() ? 0.5 : 0.25;
  _(declassify) write_real(d);
  return 0;
}
