// expect: rejected
// A caller keeps the pointer and reads the secret after `set`.
#include "../channels.h"

_(level high) static int key;
int *get(void) {
  key = 0;
  return &key; // error: leak
}
void set(void) { key = read_high(); }
