// expect: rejected undefined
// A compound literal in a condition ends with its statement.
#include "../channels.h"

int main(void) {
  int *p = 0;
  if ((p = &(int){1})) {
  }
  write_low(*p);
  return 0;
}
