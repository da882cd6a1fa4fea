// expect: rejected
// No main: callers see what a variable points to.
#include "../channels.h"

_(level high) static char key[4] = "abc";

char *exposed = key; // error: leak
