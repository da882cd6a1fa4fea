// expect: rejected
// A pointer's level must not lower that of its target.
#include "../channels.h"

_(lattice low < mid < high)
_(output mid) void write_mid(int);
_(level high) int key = 42;
_(level mid) int *p = &key; // error: leak
int main(void) {
  write_mid(key); // error: leak
  write_mid(*p); // error: leak
  return 0;
}
