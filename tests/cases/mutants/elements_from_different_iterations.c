// expect: rejected
// Each iteration stores its own input, so the elements are not known to be equal.
#include "../channels.h"

int cells[1000];

int main(void) {
  int secret = read_high();
  for (int i = 0; i < 1000; i++) cells[i] = read_low();
  if (cells[0] != cells[1]) write_low(secret);
  return 0;
}
