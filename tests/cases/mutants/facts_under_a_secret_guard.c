// expect: rejected leak
// Each arm fixes the value, but two runs need not take the same arm.
#include "../channels.h"

int main(void) {
  int value = read_high();
  if (read_high() > 0) {
    _(assume value == 1)
  } else {
    _(assume value == 2)
  }
  write_low(value); // error: leak
  return 0;
}
