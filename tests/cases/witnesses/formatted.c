// expect: rejected
// The secret goes through a formatted text.
#include <stdio.h>
#include "../channels.h"

_(output low) void send_text(const char *text);

int main(void) {
  char line[40];
  snprintf(line, sizeof line, "[%-4s|%+05d|%#x]", "id", read_low(), (unsigned)read_high());
  send_text(line); // error: leak
  return 0;
}
