// expect: rejected leak
// A labelled member starts as a secret in every element.
#include "../channels.h"

struct s {
  int l;
  _(level high) int h;
};
struct s v[2] = {{1, 2}, {3, 4}};

int main(void) {
  write_low(v[1].h);
  return 0;
}
