// expect: rejected
// The wipe stops one short.
#include <stddef.h>
#include <stdint.h>
#include "../channels.h"

_(input high) void load_key(uint8_t *key, size_t length);
_(output low) void send_bytes(const uint8_t *bytes, size_t length);

static void wipe(void *memory, size_t length) {
  volatile uint8_t *byte = memory;
  while (length--) *byte++ = 0;
}

int main(void) {
  uint8_t scratch[32];
  load_key(scratch, sizeof scratch);
  write_high(scratch[0]);
  wipe(scratch, sizeof scratch - 1);
  send_bytes(scratch, sizeof scratch); // error: leak
  return 0;
}
