// expect: verified
// Only whether the tags match is released.
#include <stddef.h>
#include <stdint.h>
#include "../channels.h"

_(input high) void load_tag(uint8_t *tag, size_t length);
_(input low) void receive(uint8_t *bytes, size_t length);
_(release high -> low when \value == 0 || \value == 1)

static unsigned differ(const uint8_t *a, const uint8_t *b, size_t length) {
  unsigned difference = 0;
  for (size_t i = 0; i < length; i++) difference |= a[i] ^ b[i];
  return difference;
}

int main(void) {
  uint8_t expected[16], given[16];
  load_tag(expected, sizeof expected);
  receive(given, sizeof given);
  _(declassify) write_low(differ(expected, given, sizeof given) == 0);
  return 0;
}
