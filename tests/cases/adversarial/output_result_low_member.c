// expect: error
// The result of a secret output is secret in all its members.
#include "../channels.h"

struct R {
  _(level low) int a;
};
_(output high) struct R send_high(int);
int main(void) {
  struct R r = send_high(read_high()); // error: unsupported
  write_low(r.a);
  return 0;
}
