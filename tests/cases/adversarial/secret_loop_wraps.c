// expect: rejected secret-loop
// The counter wraps before it passes 255.
#include "../channels.h"

int main(void) {
  unsigned char n = read_high();
  for (unsigned char i = 0; i <= n; i++) {
  }
  write_low(1);
  return 0;
}
