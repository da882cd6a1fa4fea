// expect: verified
// A static computed from a public constant is public.
#include "../channels.h"

static const int base = 41;
static const int next = base + 1;
static int after = next + 1;

int main(void) {
  write_low(after);
  return 0;
}
