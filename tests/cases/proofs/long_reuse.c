// expect: verified
// A long buffer holds secrets, and then public data.
#include "../channels.h"

int main(void) {
  int buffer[4096];
  for (int i = 0; i < 4096; i++) buffer[i] = read_high();
  for (int i = 0; i < 4096; i++) write_high(buffer[i]);
  for (int i = 0; i < 4096; i++) buffer[i] = read_low();
  for (int i = 0; i < 4096; i++) write_low(buffer[i]);
  return 0;
}
