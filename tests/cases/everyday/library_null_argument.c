// expect: verified
// No main: a pointer that is tested may be null.
#include "../channels.h"

_(level high) static int key = 7;

static int is_missing(const int *pointer) { return !pointer; }

int get(const int *fallback) {
  if (is_missing(fallback)) return -1;
  write_high(key);
  return *fallback;
}
