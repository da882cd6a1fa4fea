// expect: verified
// Only what read filled is written.
#include <string.h>
#include <unistd.h>
#include "../channels.h"

int main(void) {
  unsigned char block[64];
  memset(block, read_high(), sizeof block);
  ssize_t got = read(0, block, sizeof block);
  if (got > 0) write(1, block, got);
  return 0;
}
