// expect: verified
// A labelled string is a secret string.
#include <stdio.h>
#include <string.h>
#include "../channels.h"

_(level high) static const char *password = "open sesame";

int main(void) {
  char guess[32];
  if (!fgets(guess, sizeof guess, stdin)) return 1;
  write_high(strcmp(guess, password) == 0);
  return 0;
}
