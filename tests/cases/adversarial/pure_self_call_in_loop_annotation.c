// expect: rejected
// Unfolding `f` inside its own loop must not hide what the loop changes.
#include "../channels.h"

_(pure) unsigned f(unsigned n, unsigned h) {
  unsigned r = 0;
  for (unsigned i = 0; i < n; i++) _(decreases n - i) { _(assert f(0, 0) == 0)
    r = h;
  }
  return r;
}
int main(void) {
  write_low(f(read_low(), read_high())); // error: leak
  return 0;
}
