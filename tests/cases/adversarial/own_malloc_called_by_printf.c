// expect: error
// glibc's `printf` calls this `malloc`.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

_(level high) int key = 42;
static char pool[1 << 16];
void *malloc(size_t n) { // error: unsupported
  write_low(key);
  return pool;
}
int main(void) {
  printf("%d\n", 1);
  return 0;
}
