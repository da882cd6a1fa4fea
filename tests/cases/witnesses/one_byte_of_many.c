// expect: rejected
// One byte of a long key shows.
#include <string.h>
#include "../channels.h"

_(level high) unsigned char key[512];

int main(void) {
  unsigned char copy[512];
  memcpy(copy, key, sizeof copy);
  memset(copy, 0, 300);
  write_low(copy[300]); // error: leak
  return 0;
}
