// expect: rejected
// A later call puts a secret there.
#include "../channels.h"

static int shown, hidden;

const int *view(void) {
  shown = 0;
  return &shown;
}

void store(_(level high) int secret) { shown = hidden = secret; } // error: leak
