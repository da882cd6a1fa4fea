// expect: error
// `long` and `long long` may not alias, though they have one size.
#include "../channels.h"

__attribute__((noinline)) long wipe(long *key, long long *same) {
  *key = read_high();
  *same = 0;
  return *key;
}
int main(void) {
  long k;
  write_low((int)wipe(&k, (long long *)&k)); // error: unsupported
  return 0;
}
