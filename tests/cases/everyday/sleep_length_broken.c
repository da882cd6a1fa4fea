// expect: rejected
// The length of a sleep is seen.
#include <unistd.h>
#include "../channels.h"

int main(void) {
  usleep(read_high() & 1023); // error: leak
  return 0;
}
