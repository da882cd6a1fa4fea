// expect: error unsupported
// gcc drops the call, and the secret stays.
#include "../channels.h"

int g;
__attribute__((const)) int wipe(void) { // error: unsupported
  g = 0;
  return 0;
}

int main(void) {
  g = read_high();
  wipe();
  write_low(g);
  return 0;
}
