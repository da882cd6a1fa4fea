// expect: verified
// Two stores in one expression, to different objects.
#include "../channels.h"

static void append(unsigned *items, unsigned *count, unsigned item) {
  items[(*count)++] = item;
}

int main(void) {
  unsigned items[4] = {0}, count = 0;
  append(items, &count, read_low());
  write_low(items[0]);
  return 0;
}
