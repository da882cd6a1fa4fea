// expect: rejected
// One conversion may match and not the other.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  unsigned width, height = read_high();
  if (scanf("%u %u", &width, &height) < 1) return 1;
  printf("%u\n", width * height); // error: leak
  return 0;
}
