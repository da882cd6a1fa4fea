// expect: rejected
// What a labelled pointer starts at is secret.
#include <stdio.h>
#include "../channels.h"

static const char *const DEFAULT_PASSWORD = "hunter2";
static const int T[] = {1, 2, 3};
_(level high) const int *key = T + 1;
int main(void) {
  _(level high) const char *password = DEFAULT_PASSWORD;
  puts(password); // error: leak
  write_low(*key); // error: leak
  return 0;
}
