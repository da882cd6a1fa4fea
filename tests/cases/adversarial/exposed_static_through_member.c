// expect: rejected
// A caller keeps the pointer and reads the secret after `set`.
#include "../channels.h"

static struct S { int x; } s;
int *get(void) {
  struct S *p = &s;
  p->x = 0;
  return &p->x;
}
void set(void) { s.x = read_high(); } // error: leak
