// expect: error
// `?:` cannot take the bits of a floating-point `\value` for a number.
#include "../channels.h"

_(release high -> low when (\last_input(low) ? \value : \value) >= 100) // error: unsupported
_(output low) void write_real(double value);
int main(void) {
  double d = read_high() ? 0.5 : 0.25;
  _(declassify) write_real(d);
  return 0;
}
