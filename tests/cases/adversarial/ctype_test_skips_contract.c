// expect: rejected
// A contract on a library function counts in a test too.
#include <ctype.h>
#include "../channels.h"

int isdigit(int c) _(requires c > 1000);
int main(void) {
  if (isdigit(read_low())) write_low(1); // error: annotation
  return 0;
}
