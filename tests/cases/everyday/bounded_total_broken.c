// expect: rejected
// A sum of ints may not.
#include "../channels.h"

int main(void) {
  int total = 0;
  for (int i = 0; i < 1000; i++) {
    total += read_high(); // error: undefined
  }
  write_high(total / 1000);
  return 0;
}
