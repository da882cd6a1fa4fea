// expect: verified
// Annotations may call the C library's pure functions.
#include "../channels.h"
#include <stdlib.h>
#include <string.h>

static int square(int n) _(requires abs(n) < 100) { return n * n; }
static void keep(char *to, const char *text) _(requires strlen(text) < 8) { strcpy(to, text); }

int main(void) {
  char name[8];
  keep(name, "seven");
  write_low(square(-9));
  return 0;
}
