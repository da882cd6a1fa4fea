// expect: verified
// The secure twin of pure_struct_result.c.
#include "../channels.h"

struct pair { int a, b; };

_(pure) static struct pair split(int *p) { return (struct pair){*p, 1}; }

int main(void) {
  int x = 1;
  write_low(split(&x).a);
  return 0;
}
