// expect: verified
// The secure twin of pure_attribute_on_channel.c.
#include "../channels.h"

_(input low) int next(void) __attribute__((cold));

int main(void) {
  write_low(next());
  write_low(next());
  return 0;
}
