// expect: rejected undefined
// A function that is declared not to return must not.
#include "../channels.h"

_Noreturn void f(void) {}

int main(void) {
  f();
  return 0;
}
