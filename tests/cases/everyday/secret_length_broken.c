// expect: rejected
// Declassifying the bytes does not release their number.
#include <stddef.h>
#include "../channels.h"

_(output low) void send_bytes(const unsigned char *bytes, size_t length);
_(release high -> low when \true)

int main(void) {
  unsigned char block[4] = {read_high(), 0, 0, 0};
  _(declassify) send_bytes(block, read_high() & 3); // error: leak
  return 0;
}
