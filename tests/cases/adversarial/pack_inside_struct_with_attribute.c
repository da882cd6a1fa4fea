// expect: error
// `#pragma pack` counts inside a struct that has an attribute before its name.
#include "../channels.h"

struct __attribute__((unused)) S {
  char a;
#pragma pack(1) // error: unsupported
  int b;
};
int main(void) {
  if (sizeof(struct S) == 5) write_low(read_high());
  return 0;
}
