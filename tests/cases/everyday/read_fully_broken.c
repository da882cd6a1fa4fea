// expect: rejected
// It gives up, and the rest is still secret.
#include <string.h>
#include <unistd.h>
#include "../channels.h"

static int read_fully(int descriptor, char *bytes, size_t length) {
  size_t done = 0;
  while (done < length) {
    ssize_t got = read(descriptor, bytes + done, length - done);
    if (got <= 0) break;
    done += got;
  }
  return 0;
}

int main(void) {
  char block[256];
  memset(block, read_high(), sizeof block);
  if (read_fully(STDIN_FILENO, block, sizeof block) < 0) return 1;
  write(STDOUT_FILENO, block, sizeof block); // error: leak
  return 0;
}
