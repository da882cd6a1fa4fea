// expect: verified
// GNU C that the parser is given in other words.
#include "../channels.h"

static __thread unsigned __int128 unused;;

int main(void) {
  __auto_type café = read_low();
  [[maybe_unused]] int secret = read_high();
  switch (café) {
  case L'a':
    __attribute__((fallthrough));
  case 2:
    int value = café ?: __alignof__(café);
    write_low(value);
  default:
  }
  return 0;
}
