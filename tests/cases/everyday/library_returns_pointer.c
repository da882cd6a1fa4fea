// expect: verified
// No main: callers read through a result.
#include "../channels.h"

static const char version[] = "1.2";
_(level high) static char key[8] = "k";

const char *describe(void) {
  write_high(key[0]);
  return version;
}
