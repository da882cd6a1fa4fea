// expect: rejected
// A parameter can hide a typedef name.
#include "../channels.h"

typedef int count;

static unsigned last(unsigned count) { return (count) - 1 + sizeof(count); }

int main(void) {
  int shown = read_low(), secret = read_high();
  for (count *p; shown > 0; shown = 0) {
    p = &secret;
    write_low(last(*p) % 2); // error: leak
  }
  return 0;
}
