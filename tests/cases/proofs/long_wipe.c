// expect: verified
// A pointer loop wipes a long key.
#include <stddef.h>
#include "../channels.h"

static void wipe(unsigned char *bytes, size_t count) {
  while (count--) *bytes++ = 0;
}

int main(void) {
  unsigned char key[1000];
  for (size_t i = 0; i < sizeof key; i++) key[i] = read_high();
  wipe(key, sizeof key);
  for (size_t i = 0; i < sizeof key; i++) write_low(key[i]);
  return 0;
}
