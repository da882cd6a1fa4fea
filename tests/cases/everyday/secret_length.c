// expect: verified
// The length of what is sent is public.
#include <stddef.h>
#include "../channels.h"

_(output low) void send_bytes(const unsigned char *bytes, size_t length);
_(release high -> low when \true)

int main(void) {
  unsigned char block[4] = {read_high(), 0, 0, 0};
  _(declassify) send_bytes(block, read_low() & 3);
  return 0;
}
