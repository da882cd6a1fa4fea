// expect: rejected
// A pointer's level must not lower that of a member behind it.
#include "../channels.h"

_(lattice low < mid < high)
_(output mid) void write_mid(int);
struct S {
  int id;
  _(level high) int key;
};
int main(void) {
  _(level mid) struct S *p = &(struct S){1, 42};
  write_mid(p->key); // error: leak
  return 0;
}
