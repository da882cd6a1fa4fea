// expect: error
// A channel has no steps to guarantee anything of.
#include "../channels.h"

_(output low) void o(int) _(guarantee \false) _(rely \false) _(decreases -1); // error: syntax
int main(void) {
  o(1);
  return 0;
}
