// expect: rejected
// Callers get pointers to the secret.
#include "../channels.h"

_(level high) static int key = 42;
struct P {
  int *p[2];
};
struct P get(void) {
  struct P b = {{&key, &key}};
  return b; // error: leak
}
