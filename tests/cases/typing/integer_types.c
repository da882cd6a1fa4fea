// expect: verified
// Literals, promotions, enums and layouts have the types and values that the compiler gives them.
#include "../channels.h"
#include <stddef.h>
#include <stdint.h>

#define IS(type, e) _Generic((e), type: 1, default: 0)

enum small { ONE = 1 };
enum negative { MINUS = -1 };
enum wide { HUGE_ONE = 0x100000000 };
struct padded { char c; int64_t wide; struct { short a, b; }; char tail[3]; };
struct bits { unsigned a : 3, : 0, b : 30; char c; };
union either { char bytes[9]; int word; };

_Static_assert(IS(int, 2147483647) && IS(unsigned, 0x80000000) && IS(long long, 1LL), "literals");
_Static_assert(IS(int, (uint8_t) 1 + (uint16_t) 1) && IS(unsigned, 1 + 1u) && IS(int, (char) 1 << 1ULL), "promotions");
_Static_assert(-1 > 0u && -1LL < 0u && (uint8_t) 300 == 44 && (_Bool) 256 == 1, "conversions");
_Static_assert(-7 / 2 == -3 && -7 % 2 == -1 && -8 >> 1 == -4 && 0u - 1 == UINT32_MAX, "arithmetic");
_Static_assert((enum small) -1 > 0 && (enum negative) -1 < 0 && sizeof(enum wide) == 8 && IS(int, ONE), "enums");
_Static_assert('\x41' == 65 && '\101' == 'A' && 'ab' == 0x6162 && L'é' == 0xe9 && sizeof "é" == 3, "characters");
_Static_assert(sizeof u"a\U0001F600" == 8 && sizeof "a" "bc" == 4 && (int) 0x1.8p1 == 3, "strings");
_Static_assert(offsetof(struct padded, b) == offsetof(struct padded, wide) + 10, "anonymous members");
_Static_assert(sizeof(struct bits) == 12 && sizeof(union either) == 12, "sizes of what is not modelled");
_Static_assert(sizeof(int (*[3])[5]) == 3 * sizeof(void *) && sizeof(char[2][3]) == 6, "declarators");

int main(void) {
  int secret = read_high();
  write_low((unsigned char) -1 == 255 ? 0 : secret);
  return 0;
}
