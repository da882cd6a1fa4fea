// expect: error
// An annotation that could have no effect where it stands is an error.
#include "../channels.h"

_(input low) int variable; // error: syntax
_(pure) int another; // error: syntax
void (*handler)(_(level high) int secret); // error: syntax
_(output low) void with_body(int value) { variable = value; } // error: syntax
_(input low) _(output low) int both(int value); // error: syntax
_(level low) extern int shared;
_(level high) int shared; // error: syntax

int main(void) {
  _(declassify) if (variable) write_low(1); // error: syntax
  _(initially variable == 0) // error: syntax
  return 0;
}
