// expect: rejected
// Packing and alignment give the sizes that the compiler gives.
#include "../channels.h"

struct __attribute__((packed)) wire { char tag; int value; };
struct line { char tag; _Alignas(16) int value; } __attribute__((aligned(64)));
#pragma pack(push, 2)
struct half { char tag; int value; };
#pragma pack(pop)

int main(void) {
  int secret = read_high();
  int sizes = sizeof(struct wire) + sizeof(struct line) + sizeof(struct half) + __builtin_offsetof(struct line, value);
  write_low(sizes == 90 ? 0 : secret); // error: leak
  return 0;
}
