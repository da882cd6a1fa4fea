// expect: rejected
// One computed from a secret constant is not.
#include "../channels.h"

_(level high) static const int base = 41;
static const int next = base + 1;
static int after = next + 1;

int main(void) {
  write_low(after); // error: leak
  return 0;
}
