// expect: rejected
// The secret's checksum is printed.
#include <stddef.h>
#include <stdint.h>
#include "../channels.h"

_(input low) void read_frame(uint8_t *bytes, size_t length);
_(input high) void read_key(uint8_t *bytes, size_t length);

static uint32_t table[256];

static void build_table(void) {
  for (uint32_t n = 0; n < 256; n++) {
    uint32_t c = n;
    for (int bit = 0; bit < 8; bit++) c = c & 1 ? 0xedb88320u ^ (c >> 1) : c >> 1;
    table[n] = c;
  }
}

static uint32_t crc(const uint8_t *bytes, size_t length) {
  uint32_t c = ~0u;
  for (const uint8_t *end = bytes + length; bytes != end; bytes++) c = table[(c ^ *bytes) & 0xff] ^ (c >> 8);
  return ~c;
}

int main(void) {
  uint8_t frame[1500], key[16];
  build_table();
  read_frame(frame, sizeof frame);
  read_key(key, sizeof key);
  write_low(crc(frame, sizeof frame));
  write_low(crc(key, sizeof key)); // error: leak
  return 0;
}
