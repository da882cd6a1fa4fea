// expect: error unsupported
// gcc may merge two inputs into one.
#include "../channels.h"

_(input low) int next(void) __attribute__((pure)); // error: unsupported

int main(void) {
  write_low(next());
  write_low(next());
  return 0;
}
