// expect: verified
// The secure twin of pointer_chosen_by_secret.c.
#include "../channels.h"

int main(void) {
  int a = 0, b = 0;
  int *p = read_high() ? &a : &b;
  *p = 1;
  write_low(0);
  return 0;
}
