// expect: rejected leak
// What is hidden from both sides of a diamond is hidden from each.
#include "../channels.h"

_(lattice low < left < high, low < right < high)
_(output left) void write_left(int value);
_(output right) void write_right(int value);

int main(void) {
  write_left(read_high());  // error: leak
  write_right(read_high()); // error: leak
  return 0;
}
