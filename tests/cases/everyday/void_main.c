// expect: rejected undefined
// A void main may leave a secret as its exit status.
#include "../channels.h"

void main(void) { write_high(read_high()); }
