// expect: rejected leak
// The secret takes four more iterations to reach the output.
#include "../channels.h"

int main(void) {
  int a = 0, b = 0, c = 0, d = 0;
  for (int i = 0; i < 1000; i++) {
    write_low(a);
    a = b;
    b = c;
    c = d;
    if (i == 900) d = read_high();
  }
  return 0;
}
