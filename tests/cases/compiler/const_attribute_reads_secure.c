// expect: verified
// The secure twin of const_attribute_reads.c.
#include "../channels.h"

int g;
int get(void) __attribute__((pure));
int get(void) { return g; }

int main(void) {
  g = read_high();
  write_high(get());
  g = 0;
  write_low(get());
  return 0;
}
