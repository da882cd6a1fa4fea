// expect: rejected
// It may return.
#include <stdlib.h>
#include "../channels.h"

_Noreturn static void die(int status) {
  if (status) exit(status);
} // error: undefined

int main(void) { die(read_low()); }
