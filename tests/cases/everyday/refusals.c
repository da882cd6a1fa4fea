// expect: error
// Every place outside the subset is reported in one run.
#include <stdio.h>
#include <stdlib.h>
#include "../channels.h"

static int factorial(int n) {
  return n < 2 ? 1 : n * factorial(n - 1); // error: unsupported
}

int main(void) {
  float real = 1;
  int count;
  char *heap = malloc(4); // error: unsupported
  write_low(*(int *)&real); // error: unsupported
  printf("ab%n", &count); // error: unsupported
  printf("%s", count); // error: unsupported
  printf(heap); // error: unsupported
  write_low(*(volatile int *)0x4000); // error: unsupported
again:
  if (factorial(read_low())) goto again; // error: unsupported
  return 0;
}
