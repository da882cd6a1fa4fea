// expect: verified
// No main: a static stack keeps its bounds between calls.
#include <stdbool.h>
#include "../channels.h"

#define CAPACITY 8

static int secrets[CAPACITY];
static int depth;

bool push(_(level high) int secret) {
  if (depth == CAPACITY) return false;
  secrets[depth++] = secret;
  return true;
}

bool pop(_(level high) int *secret) {
  if (depth == 0) return false;
  *secret = secrets[--depth];
  return true;
}

int size(void) { return depth; }
