// expect: verified
// The secure twin of strcpy_secret_length.c.
#include <string.h>
#include "../channels.h"

int main(void) {
  char s[3] = {read_high(), 0, 0};
  char b[4] = "xyz";
  strcpy(b, s);
  write_low(b[3]);
  return 0;
}
