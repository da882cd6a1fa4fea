// expect: verified
// The contract of an input bounds its result.
#include "../channels.h"

_(input low) int read_below(int limit) _(requires limit > 0) _(ensures 0 <= \result && \result < limit);

int main(void) {
  int table[4] = {1, 2, 3, 4};
  write_low(table[read_below(4)]);
  return 0;
}
