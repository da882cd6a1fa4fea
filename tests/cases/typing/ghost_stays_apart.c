// expect: error
// Ghost state never reaches real code, even by hiding a real name, and ghost code writes nothing real.
#include "../channels.h"

_(ghost int seen = 0)
_(def int next(int n) { return n + 1; })
_(level high) int key;

int main(void) {
  int real = 0, *pointer = &real;
  write_low(seen); // error: syntax
  write_low(next(1)); // error: syntax
  _(ghost real = 1) // error: syntax
  _(ghost *pointer = 1) // error: syntax
  _(ghost seen = read_low()) // error: syntax
  _(ghost int key = 0)
  write_low(key); // error: syntax
  return 0;
}
