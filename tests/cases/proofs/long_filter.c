// expect: verified
// Only the elements that were kept are read back.
#include "../channels.h"

int main(void) {
  int kept[1000], count = 0, wanted = read_low();
  if (wanted < 0 || wanted > 1000) return 1;
  for (int i = 0; i < wanted; i++) {
    int value = read_low();
    if (value > 0) kept[count++] = value;
  }
  while (count > 0) write_low(kept[--count]);
  return 0;
}
