// expect: verified
// An undefined extern is secret unless it has a level.
#include "../channels.h"

_(level low) extern int version;
extern int licence[4];

int main(void) {
  write_low(version);
  write_high(licence[1]);
  return 0;
}
