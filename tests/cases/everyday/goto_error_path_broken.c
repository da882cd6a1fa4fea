// expect: rejected
// The error path prints what the secret path set.
#include "../channels.h"

int main(void) {
  int code = 1;
  if (read_low() < 0) goto fail;
  int secret = read_high();
  code = secret;
  if (read_low() == 0) {
  fail:
    write_low(code); // error: leak
    return 1;
  }
  return 0;
}
