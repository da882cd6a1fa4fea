// expect: rejected
// Other pointers may.
#include "../channels.h"

_(level high) static int key = 3;

int probe(int *first, int *second) {
  *first = 0;
  *second = 1;
  return *first ? key : 0; // error: leak
}
