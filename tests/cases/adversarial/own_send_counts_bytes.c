// expect: rejected
// A channel named `send` need not return a count.
#include "../channels.h"

_(output low) int send(int sock, const int *words, int count, int flags);
int main(void) {
  int m[4] = {1, 2, 3, read_high()};
  send(3, m, 4, 0); // error: leak
  return 0;
}
