// expect: error
// `#pragma pack` counts inside a struct too.
#include "../channels.h"

struct S {
  char a;
#pragma pack(1) // error: unsupported
  int b;
};
int main(void) {
  if (sizeof(struct S) == 5) write_low(read_high());
  return 0;
}
