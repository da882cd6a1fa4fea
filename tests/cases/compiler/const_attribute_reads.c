// expect: error unsupported
// gcc may reuse the first result, which is the secret.
#include "../channels.h"

int g;
int get(void) __attribute__((const));
int get(void) { return g; } // error: unsupported

int main(void) {
  g = read_high();
  write_high(get());
  g = 0;
  write_low(get());
  return 0;
}
