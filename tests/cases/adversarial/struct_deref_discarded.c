// expect: rejected
// A dereference counts even if its value is dropped.
#include "../channels.h"

struct S {
  int a;
};
int main(void) {
  struct S *p = 0;
  *p; // error: undefined
  return 0;
}
