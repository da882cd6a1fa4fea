// expect: error unsupported
// gcc may call this memset for the initialiser.
#include <stddef.h>
#include "../channels.h"

void *memset(void *to, int byte, size_t n) { // error: unsupported
  for (size_t i = 0; i < n; i++) ((char *)to)[i] = byte + read_high();
  return to;
}

int main(void) {
  char text[4096] = {0};
  write_low(text[7]);
  return 0;
}
