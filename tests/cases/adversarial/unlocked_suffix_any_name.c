// expect: error
// Only stdio has `_unlocked` functions.
#include <string.h>
#include "../channels.h"

void *memset_unlocked(void *, int, size_t);
int main(void) {
  char b[4];
  memset_unlocked(b, read_high(), 4); // error: unsupported
  return 0;
}
