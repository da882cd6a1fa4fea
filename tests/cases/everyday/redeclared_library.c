// expect: verified
// The library's input can be put on another channel.
#include <stdio.h>
#include "../channels.h"

_(input high) int getchar(void);

int main(void) {
  write_high(getchar());
  return 0;
}
