// expect: verified
// _(initially) keeps a labelled local's initial value.
#include "../channels.h"

int main(void) {
  _(level high) int total = 0;
  _(initially total == 0)
  write_low(total);
  total = read_high();
  write_high(total);
  return 0;
}
