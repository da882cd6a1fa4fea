// expect: error
// A floating-point `\value` cannot be matched with an integer.
#include "../channels.h"

_(release high -> low when \exists long long v; v == \value && v >= 100) // error: unsupported
_(output low) void write_real(double value);
int main(void) {
  double d = read_high() ? 0.5 : 0.25;
  _(declassify) write_real(d);
  return 0;
}
