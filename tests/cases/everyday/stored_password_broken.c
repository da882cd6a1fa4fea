// expect: rejected
// Whether it matches is a secret too.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

_(level high) static const char *password = "open sesame";

int main(void) {
  char guess[32];
  if (!fgets(guess, sizeof guess, stdin)) return 1;
  write_low(strcmp(guess, password) == 0); // error: leak
  return 0;
}
