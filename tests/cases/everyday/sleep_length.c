// expect: verified
// A sleep of a public length.
#include <unistd.h>
#include "../channels.h"

int main(void) {
  usleep(read_low() & 1023);
  return 0;
}
