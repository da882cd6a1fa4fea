// expect: error
// `%p` takes no precision.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char b[19];
  int x;
  sprintf(b, "%.30p", (void *)&x); // error: unsupported
  return 0;
}
