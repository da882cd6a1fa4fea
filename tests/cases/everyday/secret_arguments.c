// expect: verified
#include <stdio.h>
#include <string.h>
#include "../channels.h"

_(output high) void store(_(level low) int slot, int value);

int main(int argc, _(level high) char **argv) {
  long double half = 0.5L;
  if (argc < 2) {
    puts(strerror(22));
    return 2;
  }
  store(argc, argv[1][0]);
  return half > 1;
}
