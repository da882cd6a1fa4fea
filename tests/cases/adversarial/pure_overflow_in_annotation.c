// expect: rejected leak
// An annotation that calls a pure function says nothing of its argument's range.
#include "../channels.h"

_(pure) int next(int x) { return x + 1; }

int main(void) {
  int x = read_low();
  _(assert next(x) > x)
  if (x == 2147483647) write_low(read_high());
  return 0;
}
