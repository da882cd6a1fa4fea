// expect: rejected leak
// A pointer's level bounds what it points to, whatever that is declared as.
#include "../channels.h"

_(level high) int h;
int main(void) {
  h = 0;
  _(level low) int *p = &h;
  *p = read_high();
  return 0;
}
