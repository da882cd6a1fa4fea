// expect: verified
// Jumps past declarations and into a block.
#include "../channels.h"

int main(void) {
  int code = 1;
  if (read_low() < 0) goto fail;
  int secret = read_high();
  write_high(secret);
  if (read_low() == 0) {
  fail:
    write_low(code);
    return 1;
  }
  return 0;
}
