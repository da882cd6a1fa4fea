// expect: rejected secret-loop
// A ghost counter is no proof that a loop ends.
#include "../channels.h"

int main(void) {
  int h = read_high();
  _(ghost int g = 0)
  while (h) {
    _(ghost g = g + 1)
  }
  write_low(1);
  return 0;
}
