// expect: error
// A level on a library parameter is not ignored where the call is a condition.
#include "../channels.h"

int isdigit(_(level low) int c); // error: unsupported
int main(void) {
  if (isdigit(read_high() & 127)) write_high(1);
  return 0;
}
