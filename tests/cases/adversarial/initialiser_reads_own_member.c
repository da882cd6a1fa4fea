// expect: error
// `s.b` is read before it is initialised.
#include "../channels.h"

int main(void) {
  struct {
    int a, b;
  } s = {s.b, read_low()}; // error: unsupported
  write_low(s.a);
  return 0;
}
