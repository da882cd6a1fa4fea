// expect: verified
// The secure twin of noreturn_attribute.c.
#include "../channels.h"

_(output low) void die(int status) __attribute__((noreturn)), note(int status);

__attribute__((noreturn)) static void fail(void) {
  die(1);
}

int main(void) {
  if (read_low()) fail();
  return 0;
}
