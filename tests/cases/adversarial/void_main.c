// expect: rejected undefined
// A main with no result leaves an unknown exit status.
#include "../channels.h"

void main(void) { read_high(); }
