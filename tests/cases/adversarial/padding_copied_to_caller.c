// expect: error
// Three secret bytes reach the caller as padding.
#include <string.h>
#include "../channels.h"

struct S {
  char c;
  int i;
};
void f(struct S *out) {
  struct S s;
  int k[2] = {read_high(), read_high()};
  memcpy(&s, k, 8); // error: unsupported
  s.c = 0;
  s.i = 0;
  memcpy(out, &s, sizeof s);
}
