// expect: verified
// The secure twin of lib_pointer_to_static_later_secret.c.
#include "../channels.h"

static int s;

const int *view(void) {
  s = 0;
  return &s;
}

void put(_(level high) int k) { s = 1; }
