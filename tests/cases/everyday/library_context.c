// expect: verified
// No main: a context with a labelled member, and buffers.
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include "../channels.h"

struct cipher {
  _(level high) uint8_t key[16];
  unsigned uses;
};

int cipher_init(struct cipher *cipher, _(level high) const uint8_t *key, size_t length) {
  if (cipher == NULL || length != sizeof cipher->key) return -1;
  memcpy(cipher->key, key, length);
  cipher->uses = 0;
  return 0;
}

void cipher_apply(struct cipher *cipher, _(level high) uint8_t *data, size_t length) {
  for (size_t i = 0; i < length; i++) data[i] ^= cipher->key[i % 16];
  cipher->uses++;
}

unsigned cipher_uses(const struct cipher *cipher) { return cipher->uses; }
