// expect: rejected leak
// Callers keep the pointer, and see what a later call stores.
#include "../channels.h"

static int s;

const int *view(void) {
  s = 0;
  return &s;
}

void put(_(level high) int k) { s = k; }
