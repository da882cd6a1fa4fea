// expect: rejected
// Only one value of the secret shows.
#include "../channels.h"

int main(void) {
  unsigned secret = read_high();
  write_low(secret / 1000 == 31337); // error: leak
  return 0;
}
