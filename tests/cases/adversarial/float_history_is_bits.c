// expect: error
// A channel's history holds no number for a floating-point value.
#include "../channels.h"

_(output low) void write_real(double value);
int main(void) {
  write_real(0.5);
  _(assert \last_output(low) > 100) // error: unsupported
  return 0;
}
