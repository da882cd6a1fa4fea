// expect: rejected
// Without it the value is a secret.
#include "../channels.h"

int main(void) {
  _(level high) int total = 0;
  write_low(total); // error: leak
  total = read_high();
  write_high(total);
  return 0;
}
