// expect: verified
// What goes to callers has been written, and the pointers that they keep lead to public data.
#include <stdatomic.h>
#include <string.h>
#include "../channels.h"

struct status { int code; int tries; };
struct view { const char *text; };

static struct { char name[16]; unsigned tries; } state = {"ready", 0};
_(level high) static int key;
_(level low) static atomic_int matched;
_(release high -> low when \value == 0 || \value == 1)

struct status status(void) {
  struct status now;
  now.code = 0;
  now.tries = state.tries & 0xff;
  return now;
}

void name(char out[16]) {
  char copy[16] = {0};
  memcpy(copy, state.name, 8);
  memcpy(out, copy, sizeof copy);
}

const unsigned *tries(void) {
  state.tries++;
  return &state.tries;
}

char first(struct view *a, struct view *b) {
  a->text = "a";
  b->text = "b";
  return a->text[0];
}

void guess(int value) { _(declassify) atomic_store(&matched, value == key); }
