// expect: verified
// The secure twin of literal_write.c.
#include "../channels.h"

int main(void) {
  (char[]){"abc"}[1] = 0;
  return 0;
}
