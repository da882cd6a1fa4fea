// expect: verified
// A specification function may have a precondition, branches and locals.
#include "../channels.h"

_(def int largest(int count) _(requires count >= 0) {
  if (count == 0) return 0;
  int before = largest(count - 1), latest = \input_at(high, count - 1);
  return latest > before ? latest : before;
})
_(hatch high -> low: largest(\input_count(high)))

int main(void) {
  int best = 0;
  for (;;) _(invariant best == largest(\input_count(high))) {
    int next = read_high();
    best = next > best ? next : best;
    _(declassify) write_low(best);
  }
}
