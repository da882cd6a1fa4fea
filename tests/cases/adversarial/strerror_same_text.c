// expect: rejected
// Two error numbers have different texts.
#include <string.h>
#include "../channels.h"

static char f(int e) { return strerror(e)[0]; }
int main(void) {
  char a = f(1), b = f(2);
  if (a != b) write_low(read_high()); // error: leak
  return 0;
}
