// expect: verified
// A function with a level gives a secret.
#include "../channels.h"

_(level high) static int get_key(void) { return 42; }

int main(void) {
  write_high(get_key());
  return 0;
}
