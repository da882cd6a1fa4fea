// expect: rejected leak
// Only a string keeps its final zero public.
#include "../channels.h"

static const int t[2] = {7, 0};
_(level high) const int *key = t;

int main(void) {
  write_low(key[1]);
  return 0;
}
