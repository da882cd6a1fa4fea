// expect: verified
// The secure twin of uninitialised_switch_skip.c.
#include "../channels.h"

int main(void) {
  switch (read_low()) {
    int x = 1;
  case 1:
    x = 2;
    write_low(x);
  }
  return 0;
}
