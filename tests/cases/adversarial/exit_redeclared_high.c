// expect: error
// The exit status is public however `exit` is declared.
#include <stdlib.h>
#include "../channels.h"

_(output high) void exit(int); // error: syntax
int main(void) { exit(read_high()); }
