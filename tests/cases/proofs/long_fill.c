// expect: verified
// The filled part of a long array is inferred.
#include "../channels.h"

int main(void) {
  int shown[4096], hidden[4096];
  for (int i = 0; i < 4096; i++) {
    shown[i] = read_low();
    hidden[i] = read_high() ^ shown[i];
  }
  for (int i = 0; i < 4096; i++) write_low(shown[i]);
  for (int i = 4095; i >= 0; i--) write_high(hidden[i]);
  return 0;
}
