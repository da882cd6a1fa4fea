// expect: rejected
// The caller breaks its precondition.
#include "../channels.h"

_(input low) int read_below(int limit) _(requires limit > 0) _(ensures 0 <= \result && \result < limit);

int main(void) {
  int table[4] = {1, 2, 3, 4};
  write_low(table[read_below(read_low() & 3)]); // error: annotation
  return 0;
}
