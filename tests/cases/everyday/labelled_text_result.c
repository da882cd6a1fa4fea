// expect: verified
// What a function with a level points to is a secret.
#include "../channels.h"

_(level high) static const char *get_key(void) { return "k3y"; }

int main(void) {
  write_high(get_key()[0]);
  return 0;
}
