// expect: error
// An _(atomic) block cannot join two accesses.
#include "../channels.h"

_Atomic int first, second;

int main(void) {
  _(atomic) { first = 1; second = 1; } // error: syntax
  return 0;
}
