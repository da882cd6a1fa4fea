// expect: rejected
// One secret survives.
#include "../channels.h"

int main(void) {
  int buffer[4096];
  for (int i = 0; i < 4096; i++) buffer[i] = read_high();
  for (int i = 0; i < 4096; i++) write_high(buffer[i]);
  for (int i = 1; i < 4096; i++) buffer[i] = read_low();
  for (int i = 0; i < 4096; i++) write_low(buffer[i]); // error: leak
  return 0;
}
