// expect: verified
// The result of scanf says which variables it filled.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  unsigned width, height = read_high();
  if (scanf("%u %u", &width, &height) != 2) return 1;
  printf("%u\n", width * height);
  return 0;
}
