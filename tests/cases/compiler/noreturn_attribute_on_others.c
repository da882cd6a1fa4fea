// expect: rejected leak
// The attribute of a member or a parameter is not the function's.
#include "../channels.h"

struct hooks { void (*note)(int) __attribute__((noreturn)); };
_(output low) void note(int status), die(int status) __attribute__((noreturn));

int main(void) {
  note(1);
  write_low(read_high()); // error: leak
  return 0;
}
