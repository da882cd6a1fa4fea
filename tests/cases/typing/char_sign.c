// expect: rejected
// flags: -funsigned-char
// With an unsigned char, the test is false and the secret goes out.
#include "../channels.h"

int main(void) {
  int secret = read_high();
  write_low('\xff' < 0 ? 0 : secret); // error: leak
  return 0;
}
