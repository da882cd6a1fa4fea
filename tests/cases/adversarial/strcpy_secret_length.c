// expect: rejected leak
// Which bytes are overwritten depends on the secret.
#include <string.h>
#include "../channels.h"

int main(void) {
  char s[3] = {read_high(), 0, 0};
  char b[4] = "xyz";
  strcpy(b, s);
  write_low(b[1]);
  return 0;
}
