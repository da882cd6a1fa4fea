// expect: rejected secret-branch
// An assert on a secret can end the program.
#include <assert.h>
#include "../channels.h"

static const unsigned char squares[8] = {0, 1, 4, 9, 16, 25, 36, 49};

static int square(int n) {
  assert(n >= 0 && n < 8);
  return squares[n];
}

int main(void) {
  write_low(square(read_low()) + square(read_low()));
  write_high(square(read_high()));
  return 0;
}
