// expect: rejected
// Callers reach `key` through `s.p`.
#include "../channels.h"

static int key;
static const struct S { int *p; } s = {&key};
const void *get(void) { return &s; }
void set(void) { key = read_high(); } // error: leak
