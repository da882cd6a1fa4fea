// expect: rejected
// A missing break falls into the secret case.
#include "../channels.h"

int main(void) {
  int shown = 0, hidden = 0;
  switch (read_low()) {
  case '0' ... '9': shown = 1; break;
  default:
    hidden = read_high();
  case 'a':
  case 'b': {
    shown = hidden;
    break;
  }
  }
  write_low(shown); // error: leak
  write_high(hidden);
  return 0;
}
