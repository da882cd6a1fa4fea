// expect: rejected
// A caller keeps the pointer and reads the secret after `set`.
#include <string.h>
#include "../channels.h"

static char b[8];
char *get(void) { return strcpy(b, "hello"); }
void set(void) { b[0] = read_high(); } // error: leak
