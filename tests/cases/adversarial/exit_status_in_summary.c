// expect: rejected
// The status is the secret that `get` returned.
#include <stdlib.h>
#include "../channels.h"

_(level high) static const int key = 42;
_(level high) int get(void) { return key; }
void die(int n) _(requires n >= 0) _(decreases n) {
  if (n > 0)
    die(n - 1);
  else
    exit(key); // error: leak
}
