// expect: verified
// A hatch over a recursive definition.
#include "../channels.h"

_(def int largest(int n) { return n <= 0 ? 0 : \input_at(high, n - 1) > largest(n - 1) ? \input_at(high, n - 1) : largest(n - 1); })
_(hatch high -> low: largest(\input_count(high)))

int main(void) {
  int best = 0;
  for (int i = 0; i < 1000; i++) {
    int value = read_high();
    if (value > best) best = value;
  }
  _(declassify) write_low(best);
  return 0;
}
