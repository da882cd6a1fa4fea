// expect: verified
// A _Noreturn function exits.
#include <stdlib.h>
#include "../channels.h"

_Noreturn static void die(int status) {
  exit(status);
}

int main(void) { die(read_low()); }
