// expect: verified
// No main: restrict pointers do not overlap.
#include "../channels.h"

_(level high) static int key = 3;

int probe(int *restrict first, int *restrict second) {
  *first = 0;
  *second = 1;
  return *first ? key : 0;
}
