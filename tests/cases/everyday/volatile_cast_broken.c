// expect: rejected
// What is stored through it stays.
#include "../channels.h"

_(level low) static int mode;

int main(void) {
  *(volatile int *)&mode = 1;
  if (mode == 1) write_low(read_high()); // error: leak
  return 0;
}
