// expect: error
// An assembler name makes a library function another function.
#include "../channels.h"

int atoi(const char *) __asm__("puts"); // error: unsupported
int main(void) {
  char s[2] = {read_high(), 0};
  write_high(atoi(s));
  return 0;
}
