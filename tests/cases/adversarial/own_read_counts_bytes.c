// expect: rejected
// A channel named `read` need not return a count.
#include "../channels.h"

_(input high) int read(int port, int *words, int count);
int main(void) {
  int a[4] = {0};
  read(1, a, 4);
  write_low(a[3]); // error: leak
  return 0;
}
