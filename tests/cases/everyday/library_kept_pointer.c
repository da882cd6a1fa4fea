// expect: verified
// No main: callers may keep a pointer to a static.
#include "../channels.h"

static int shown, hidden;

const int *view(void) {
  shown = 0;
  return &shown;
}

void store(_(level high) int secret) { hidden = secret; }
