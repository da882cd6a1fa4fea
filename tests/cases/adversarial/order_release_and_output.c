// expect: rejected leak
// The output may come before the release.
#include "../channels.h"

_(release high -> low when \true)

_(level low) int l;
int rel(int h) {
  _(declassify) l = h;
  return 0;
}

int tell(int h) {
  write_low(h);
  return 0;
}

void both(int a, int b) {}

int main(void) {
  int h = read_high();
  both(rel(h), tell(h));
  return 0;
}
