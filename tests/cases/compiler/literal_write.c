// expect: rejected undefined
// A string literal is a constant.
#include "../channels.h"

int main(void) {
  "abc"[1] = 0; // error: undefined
  return 0;
}
