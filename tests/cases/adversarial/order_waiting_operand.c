// expect: rejected leak
// The second argument may run before the first one waits for ever.
#include "../channels.h"

int wait_for(int m) {
  while (m) read_low();
  return 0;
}

int tell(int m) {
  if (m) write_low(read_high());
  return 0;
}

void both(int a, int b) {}

int main(void) {
  int m = read_low();
  both(wait_for(m), tell(m));
  return 0;
}
