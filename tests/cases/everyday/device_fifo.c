// expect: verified
// A pointer steps through a device's registers.
#include "../channels.h"

_(level low) extern volatile unsigned screen[8];

static void draw(_(level low) volatile unsigned *cell, unsigned value) {
  for (int i = 0; i < 8; i++) *cell++ = value;
}

int main(void) {
  draw(screen, read_low());
  return 0;
}
