// expect: rejected
// The arguments are secret.
#include <stdio.h>
#include "../channels.h"

int main(int argc, _(level high) char **argv) {
  if (argc > 1) puts(argv[1]); // error: leak
  return 0;
}
