// expect: error
// `%Lf` reads a `long double`.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  int key[4] = {read_high(), read_high(), 0x3fff, 0};
  printf("%Lf\n", 1.0); // error: unsupported
  write_high(key[0]);
  return 0;
}
