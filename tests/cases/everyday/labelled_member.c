// expect: verified
// A labelled member of each element starts as a secret.
#include "../channels.h"

struct user {
  int id;
  _(level high) int pin;
};

static const struct user users[] = {{1, 1234}, {2, 9999}, {3}};

int main(void) {
  for (unsigned i = 0; i < sizeof users / sizeof *users; i++) {
    write_low(users[i].id);
    write_high(users[i].pin);
  }
  return 0;
}
