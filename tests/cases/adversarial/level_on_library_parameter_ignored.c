// expect: error
// A level on a parameter of a library function is not ignored.
#include <unistd.h>
#include "../channels.h"

_(output high) ssize_t write(_(level low) int fd, const void *p, size_t n); // error: unsupported
int main(void) {
  char c = 0;
  write(read_high(), &c, 1);
  return 0;
}
