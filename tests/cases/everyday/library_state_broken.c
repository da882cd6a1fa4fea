// expect: rejected
// Its capacity is not checked.
#include <stdbool.h>
#include "../channels.h"

#define CAPACITY 8

static int secrets[CAPACITY];
static int depth;

bool push(_(level high) int secret) {
  secrets[depth++] = secret; // error: undefined
  return true;
}

bool pop(_(level high) int *secret) {
  if (depth == 0) return false;
  *secret = secrets[--depth];
  return true;
}

int size(void) { return depth; }
