// expect: rejected
// The caller's public `p` points to `g` when the inner call stores a secret there.
#include "../channels.h"

int g;
void f(int n) _(requires n >= 0) _(decreases n) {
  if (n == 0) {
    g = read_high();
    return;
  }
  g = 0;
  _(level low) int *p = &g;
  f(n - 1); // error: leak
}
int main(void) {
  f(1);
  return 0;
}
