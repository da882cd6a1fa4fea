// expect: error unsupported
// Once the annotation is erased, nothing wipes the secret.
#include "../channels.h"

#define THEN_WIPE(...) __VA_ARGS__ __VA_OPT__(h = 0;)

int main(void) {
  int h = read_high();
  THEN_WIPE(_(assert \true)) // error: unsupported
  write_low(h);
  return 0;
}
