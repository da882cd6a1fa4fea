// expect: rejected annotation
// Text with no conversion is output too.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  printf("abc");
  _(assert \output_count(low) == 0) // error: annotation
  return 0;
}
