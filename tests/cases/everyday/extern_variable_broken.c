// expect: rejected
// The one with no level is printed.
#include "../channels.h"

_(level low) extern int version;
extern int licence[4];

int main(void) {
  write_low(version);
  write_low(licence[1]); // error: leak
  return 0;
}
