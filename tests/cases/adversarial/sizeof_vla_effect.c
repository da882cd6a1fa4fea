// expect: error unsupported
// The operand of sizeof is evaluated if its length is a variable.
#include "../channels.h"

int main(void) {
  int n = 2, x = 0;
  int a[n];
  (void)sizeof(*(x = read_high(), &a));
  write_low(x);
  return 0;
}
