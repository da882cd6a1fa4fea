// expect: rejected
// A jump past an initialiser leaves the variable with no value.
#include "../channels.h"

int main(void) {
  if (read_low()) goto done;
  int count = 1;
done:
  write_low(count); // error: undefined
  return 0;
}
