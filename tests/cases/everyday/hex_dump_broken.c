// expect: rejected
// The secret bytes are dumped.
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include "../channels.h"

_(input low) void read_nonce(uint8_t *bytes, size_t length);
_(input high) void read_key(uint8_t *bytes, size_t length);

static void to_hex(char *out, const uint8_t *bytes, size_t length) {
  static const char digits[] = "0123456789abcdef";
  for (size_t i = 0; i < length; i++) {
    out[2 * i] = digits[bytes[i] >> 4];
    out[2 * i + 1] = digits[bytes[i] & 15];
  }
  out[2 * length] = '\0';
}

int main(void) {
  uint8_t nonce[12], key[32];
  char text[65];
  read_nonce(nonce, sizeof nonce);
  read_key(key, sizeof key);
  to_hex(text, key, sizeof key);
  puts(text); // error: leak
  write_high(key[0]);
  return 0;
}
