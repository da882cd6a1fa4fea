// expect: error
// `read` can put 200 in the `_Bool`.
#include <unistd.h>
#include "../channels.h"

struct S {
  _Bool f;
  char c;
};
int main(void) {
  struct S s = {0, 0};
  int a[2] = {0, 0};
  read(0, &s, sizeof s); // error: unsupported
  return a[s.f];
}
