// expect: rejected undefined
// The jump to the case passes over the initialiser.
#include "../channels.h"

int main(void) {
  switch (read_low()) {
    int x = 1;
  case 1:
    write_low(x);
  }
  return 0;
}
