// expect: rejected
// Callers read `copy`, though no function does.
#include "../channels.h"

_(level high) static const int key = 42;
const int copy = key; // error: leak
int f(void) { return 0; }
