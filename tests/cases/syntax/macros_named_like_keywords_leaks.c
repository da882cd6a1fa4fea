// expect: rejected
// Macros do not touch the keywords and level names in annotations.
#include "../channels.h"
#include <assert.h>
#include <stdbool.h>

#define level 1
#define high 2
#define low 3
#define SECRET _(level high)

SECRET int key;

int main(void) {
  int shown = read_low();
  _(assert(\true ==> shown == \last_input(low) && low + high == 5))
  write_low(key); // error: leak
  return 0;
}
