// expect: rejected
// `a != b` for 0x4000004000000001.
#include "../channels.h"

_(input low) long read_long(void);
int main(void) {
  long n = read_long();
  float a = n, b = (double)n;
  if ((a == b) != (b == b)) write_low(read_high()); // error: leak
  return 0;
}
