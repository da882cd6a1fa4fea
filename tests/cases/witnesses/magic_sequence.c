// expect: rejected
// The leak needs three exact inputs, one of them behind arithmetic.
#include "../channels.h"

int main(void) {
  int secret = read_high(), shown = 0;
  unsigned first = read_low(), second = read_low(), third = read_low();
  if (first == 0xdeadbeef && second * 7 + 13 == 700013 && third - second == 4242) shown = secret;
  write_low(shown); // error: leak
  return 0;
}
