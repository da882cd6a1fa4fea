// expect: rejected leak
// Data of two levels meets in one value, which is hidden from all that either is hidden from.
#include "../channels.h"

_(lattice low < left < high, low < right < high)
_(input right) int read_right(void);
_(output left) void write_left(int value);
_(pure) int mix(int a, int b);

int main(void) {
  int first = read_right();
  int secret = read_high();
  int last = read_right();
  write_left(mix(first, secret)); // error: leak
  write_left(mix(secret, last));  // error: leak
  return 0;
}
