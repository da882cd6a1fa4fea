// expect: rejected undefined
// gcc runs on into whatever code comes next.
#include "../channels.h"

_(output low) void die(int status) __attribute__((noreturn)), note(int status);

__attribute__((noreturn)) static void fail(void) {
  note(1);
} // error: undefined

int main(void) {
  if (read_low()) fail();
  return 0;
}
