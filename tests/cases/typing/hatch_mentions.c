// expect: error
// A hatch speaks only of the inputs of its source and of constants, even through other functions.
#include "../channels.h"

int threshold;
const int limit = 10;
_(level high) const int key = 42;
_(def int above(int n) { return n > threshold; })
_(def int within(int n) { return n < limit; })

_(hatch high -> low: within(\last_input(high)))
_(hatch high -> low: \last_input(high) > threshold) // error: syntax
_(hatch high -> low: above(\last_input(high))) // error: syntax
_(hatch high -> low: \last_input(high) == key) // error: syntax
_(hatch high -> low: \last_input(low)) // error: syntax
_(hatch high -> low: \last_output(high)) // error: syntax
_(hatch high -> low: \input_time(high)) // error: syntax

int main(void) { return 0; }
