// expect: verified
// Each element of a long array has a tag that says whether it is secret.
#include "../channels.h"

int main(void) {
  int value[500], is_secret[500];
  for (int i = 0; i < 500; i++) {
    is_secret[i] = read_low() > 0;
    value[i] = is_secret[i] ? read_high() : read_low();
  }
  for (int i = 0; i < 500; i++)
    if (!is_secret[i]) write_low(value[i]);
  return 0;
}
