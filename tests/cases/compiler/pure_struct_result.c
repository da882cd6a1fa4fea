// expect: not-verified annotation
// A pure function that gives a struct may not write through its pointers either.
#include "../channels.h"

struct pair { int a, b; };

_(pure) static struct pair split(int *p) { return (struct pair){*p = 0, 1}; }

int main(void) {
  int x = 1;
  write_low(split(&x).a);
  return 0;
}
