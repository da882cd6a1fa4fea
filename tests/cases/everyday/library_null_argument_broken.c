// expect: rejected
// The null path returns the secret.
#include "../channels.h"

_(level high) static int key = 7;

static int is_missing(const int *pointer) { return !pointer; }

int get(const int *fallback) {
  if (is_missing(fallback)) return key; // error: leak
  write_high(key);
  return *fallback;
}
