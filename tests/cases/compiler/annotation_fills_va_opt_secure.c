// expect: verified
// The secure twin of annotation_fills_va_opt.c.
#include "../channels.h"

#define THEN_WIPE(...) __VA_ARGS__ __VA_OPT__(h = 0;)

int main(void) {
  int h = read_high();
  THEN_WIPE(_(assert \true) h /= 2;)
  write_low(h);
  return 0;
}
