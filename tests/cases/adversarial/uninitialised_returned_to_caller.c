// expect: rejected
// `s.b` is what the stack held.
#include "../channels.h"

struct S {
  int a, b;
};
struct S f(void) {
  struct S s;
  s.a = 1;
  return s; // error: undefined
}
