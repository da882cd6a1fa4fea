// expect: rejected
// They can change any other variable.
#include "../channels.h"

int debugging = 0;

void handle(void) {
  int secret = read_high();
  if (debugging) write_low(secret); // error: leak
}
