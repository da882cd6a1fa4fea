// expect: rejected secret-branch
// A branch that is hidden from both sides of a diamond is hidden from each.
#include "../channels.h"

_(lattice low < left < high, low < right < high)
_(output left) void write_left(int value);
_(output right) void write_right(int value);

int main(void) {
  if (read_high()) write_left(1);  // error: secret-branch
  if (read_high()) write_right(1); // error: secret-branch
  return 0;
}
