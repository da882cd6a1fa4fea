// expect: verified
// A sum of bytes fits in an int.
#include "../channels.h"

int main(void) {
  int total = 0;
  for (int i = 0; i < 1000; i++) {
    total += (unsigned char)read_high();
  }
  write_high(total / 1000);
  return 0;
}
