// expect: rejected
// What the stack held goes to the caller.
#include <string.h>
#include "../channels.h"

void f(char out[16]) {
  char tmp[16];
  memcpy(out, tmp, 16); // error: undefined
}
