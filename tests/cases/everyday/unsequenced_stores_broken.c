// expect: rejected
// They are to the same object.
#include "../channels.h"

static void append(unsigned *items, unsigned *count, unsigned item) {
  items[(*count)++] = item; // error: undefined
}

int main(void) {
  unsigned items[4] = {0}, count = 0;
  append(items, &items[count], read_low());
  write_low(items[0]);
  return 0;
}
