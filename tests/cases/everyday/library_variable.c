// expect: verified
// No main: callers cannot change a static.
#include "../channels.h"

static int debugging = 0;

void handle(void) {
  int secret = read_high();
  if (debugging) write_low(secret);
}
