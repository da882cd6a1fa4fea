// expect: verified
// flags: -fsigned-char
// With a signed char, the test is true and the secret stays in.
#include "../channels.h"

int main(void) {
  int secret = read_high();
  write_low('\xff' < 0 ? 0 : secret);
  return 0;
}
