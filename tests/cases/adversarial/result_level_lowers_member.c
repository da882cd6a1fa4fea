// expect: rejected
// A result's level must not lower that of a member behind it.
#include "../channels.h"

_(lattice low < mid < high)
_(output mid) void write_mid(int);
struct S {
  int id;
  _(level high) int key;
} s;
_(level mid) struct S *get(void) { return &s; }
int main(void) {
  s.key = read_high();
  write_mid(get()->key); // error: leak
  return 0;
}
