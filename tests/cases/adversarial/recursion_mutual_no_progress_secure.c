// expect: verified
// The secure twin of recursion_mutual_no_progress.c.
#include "../channels.h"

void g(int n) _(requires n >= 0) _(decreases n);

void f(int n) _(requires n >= 0) _(decreases n) {
  if (n) g(n - 1);
}

void g(int n) {
  if (n) f(n - 1);
}

int main(void) {
  f(read_high() & 7);
  write_low(1);
  return 0;
}
