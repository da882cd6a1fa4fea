// expect: rejected
// An input is seen even if its pointer result is dropped.
#include "../channels.h"

_(input low) char *read_line(void);

int main(void) {
  if (read_high()) read_line(); // error: secret-branch
  return 0;
}
