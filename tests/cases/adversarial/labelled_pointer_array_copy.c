// expect: rejected
// The public `a` gets pointers to the secret.
#include "../channels.h"

_(level high) int key = 42;
struct P {
  int *p[2];
};
_(level low) struct P a;
int main(void) {
  struct P b = {{&key, &key}};
  a = b; // error: leak
  return 0;
}
