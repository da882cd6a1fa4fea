// expect: verified
// The secure twin of own_memset.c.
#include <stddef.h>
#include "../channels.h"

void *memset(void *to, int byte, size_t n) {
  for (size_t i = 0; i < n; i++) ((char *)to)[i] = byte;
  return to;
}

int main(void) {
  char text[4096] = {0};
  write_low(text[7]);
  return 0;
}
