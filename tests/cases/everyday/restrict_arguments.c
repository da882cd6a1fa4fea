// expect: verified
// restrict arguments that point apart.
#include "../channels.h"

static void split(int *restrict hidden, int *restrict shown) {
  *hidden = read_high();
  *shown = 0;
}

int main(void) {
  int first, second = 0;
  split(&first, &second);
  write_low(second);
  return 0;
}
