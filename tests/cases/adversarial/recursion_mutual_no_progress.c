// expect: rejected annotation
// The measure must fall around the whole cycle.
#include "../channels.h"

void g(int n) _(requires n >= 0) _(decreases n);

void f(int n) _(requires n >= 0) _(decreases n) {
  if (n) g(n);
}

void g(int n) {
  if (n) f(n);
}

int main(void) {
  f(read_high() & 7);
  write_low(1);
  return 0;
}
