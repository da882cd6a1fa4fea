// expect: rejected
// Only the top bit of a wide secret shows.
#include <stdint.h>
#include "../channels.h"

_(input high) uint64_t read_key(void);

int main(void) {
  write_low(read_key() >> 63); // error: leak
  return 0;
}
