// expect: rejected
// A literal in a test, and a returned struct, end with their statements.
#include "../channels.h"

struct box {
  int items[1];
};

static struct box make(void) { return (struct box){{1}}; }

int main(void) {
  int *literal, *returned = make().items;
  if ((literal = &(int){1})) write_low(*literal);
  if (read_low()) write_low(*literal); // error: undefined
  if (read_low()) write_low(*returned); // error: undefined
  return 0;
}
