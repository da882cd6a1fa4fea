// expect: verified
// The secure twin of noreturn_attribute_on_others.c.
#include "../channels.h"

struct hooks { void (*note)(int) __attribute__((noreturn)); };
_(output low) void note(int status), die(int status) __attribute__((noreturn));

int main(void) {
  die(1);
  write_low(read_high());
  return 0;
}
