// expect: rejected
// Only a pointer's worth is cleared.
#include <string.h>
#include "../channels.h"

struct session {
  int id;
  int open;
  int key[4];
};

static void end_session(struct session *session) {
  memset(session, 0, sizeof session);
}

int main(void) {
  struct session session = {read_low(), 1, {read_high(), read_high()}}, copy;
  write_high(session.key[1]);
  end_session(&session);
  memcpy(&copy, &session, sizeof copy);
  write_low(copy.id + copy.key[1]); // error: leak
  return 0;
}
