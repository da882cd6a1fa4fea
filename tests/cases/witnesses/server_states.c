// expect: rejected
// A server leaks after the right commands in the right order.
#include "../channels.h"

int main(void) {
  int state = 0, cached = 0;
  for (;;) {
    int command = read_low();
    if (state == 0 && command == 17) state = 1;
    else if (state == 1 && command == 99) cached = read_high(), state = 2;
    else if (state == 2 && command == -5) state = 3;
    else if (state == 3 && command == 1000) write_low(cached); // error: leak
    else state = 0;
  }
}
