// expect: rejected
// The secret shows only in being equal to all of a guess.
#include <stddef.h>
#include <string.h>
#include "../channels.h"

_(input low) void receive(unsigned char *bytes, size_t length);
_(level high) unsigned char token[16] = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3};

int main(void) {
  unsigned char guess[16];
  receive(guess, sizeof guess);
  write_low(memcmp(guess, token, sizeof token) == 0); // error: leak
  return 0;
}
