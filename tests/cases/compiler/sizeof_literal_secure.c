// expect: verified
// The secure twin of sizeof_literal.c.
#include "../channels.h"

struct pair { char a; int b; };

int main(void) {
  if (sizeof (int[]){1, 2, 3} / sizeof (int[]){1, 2}[0] + sizeof (struct pair){0}.a != 4) write_low(read_high());
  return 0;
}
