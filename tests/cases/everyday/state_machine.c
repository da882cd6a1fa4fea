// expect: verified
// A parser with an enum and a table of names.
#include <stdio.h>
#include "../channels.h"

enum state { IDLE, HEADER, BODY, STATES };
static const char *const names[STATES] = {[IDLE] = "idle", [HEADER] = "header", [BODY] = "body"};

static enum state next(enum state state, int byte) {
  switch (state) {
  case IDLE: return byte == 0x7e ? HEADER : IDLE;
  case HEADER: return BODY;
  case BODY: return byte == 0 ? IDLE : BODY;
  default: return IDLE;
  }
}

int main(void) {
  enum state state = IDLE;
  for (int round = 0; round < 1000; round++) {
    if (state == BODY) write_high(read_high());
    state = next(state, read_low());
    if (state != IDLE) puts(names[state]);
  }
  return 0;
}
