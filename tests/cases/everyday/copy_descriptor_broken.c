// expect: rejected
// A short read leaves the secret in the rest.
#include <string.h>
#include <unistd.h>
#include "../channels.h"

int main(void) {
  unsigned char block[64];
  memset(block, read_high(), sizeof block);
  ssize_t got = read(0, block, sizeof block);
  if (got > 0) write(1, block, sizeof block); // error: leak
  return 0;
}
