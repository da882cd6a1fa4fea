// expect: error unsupported
// This main is not where the program starts, so callers may call `get`.
#include "../channels.h"

static int main(void) { return 0; } // error: unsupported
int get(void) { return read_high(); }
