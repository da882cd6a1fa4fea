// expect: rejected secret-branch
// An input is seen even if its result is dropped.
#include "../channels.h"

_(input low) char *line(void);
int main(void) {
  if (read_high()) line();
  return 0;
}
