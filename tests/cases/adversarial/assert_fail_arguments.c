// expect: error
// glibc prints the text.
#include <assert.h>
#include "../channels.h"

int main(void) {
  char b[2] = {read_high(), 0};
  __assert_fail(b, "f", 1, "g"); // error: unsupported
}
