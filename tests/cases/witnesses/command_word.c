// expect: rejected
// The leak is behind a word that the public input must spell.
#include <stddef.h>
#include <string.h>
#include "../channels.h"

_(input low) void receive(char *bytes, size_t length);
_(level high) int pin = 1234;

int main(void) {
  char command[12] = {0};
  receive(command, sizeof command - 1);
  int reply = strcmp(command, "debug pin") == 0 ? pin : 0;
  write_low(reply); // error: leak
  return 0;
}
