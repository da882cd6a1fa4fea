// expect: error
// Two writes with no sequence point between them.
#include "../channels.h"

int main(void) {
  int i = read_low() & 1;
  i = i++; // error: unsupported
  write_low(i);
  return 0;
}
