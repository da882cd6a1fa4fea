// expect: rejected
// The halves overlap.
#include "../channels.h"

int main(void) {
  int both[2000];
  for (int i = 0; i < 1000; i++) both[i] = read_low();
  for (int i = 999; i < 2000; i++) both[i] = read_high();
  for (int i = 0; i < 1000; i++) write_low(both[i]); // error: leak
  return 0;
}
