// expect: rejected leak
// A long double keeps digits that a double loses.
#include "../channels.h"

int main(void) {
  long n = 9007199254740993L;
  long a = (long)(double)n, b = (long)(long double)n;
  if (a != b) write_low(read_high());
  return 0;
}
