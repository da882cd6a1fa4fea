// expect: rejected
// `seen` gets what the stack held, which may be the secret.
#include <string.h>
#include "../channels.h"

_(level low) int seen;
static void secret(void) { volatile int k = read_high(); }
static void copy(void) {
  int u;
  memcpy(&seen, &u, sizeof u); // error: undefined
}
int main(void) {
  secret();
  copy();
  return 0;
}
