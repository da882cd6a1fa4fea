// expect: verified
// The secure twin of ../adversarial/history_printf.c.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  printf("abc");
  _(assert \output_count(low) == 3)
  return 0;
}
