// expect: verified
// One half of an array is public.
#include "../channels.h"

int main(void) {
  int both[2000];
  for (int i = 0; i < 1000; i++) both[i] = read_low();
  for (int i = 1000; i < 2000; i++) both[i] = read_high();
  for (int i = 0; i < 1000; i++) write_low(both[i]);
  return 0;
}
