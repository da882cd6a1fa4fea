// expect: verified
// A cast to volatile does not make a variable a device.
#include "../channels.h"

_(level low) static int mode;

int main(void) {
  *(volatile int *)&mode = 0;
  if (mode == 1) write_low(read_high());
  return 0;
}
