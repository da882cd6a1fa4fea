// expect: rejected
// A string that a labelled struct starts with is secret.
#include <stdio.h>
#include "../channels.h"

struct config {
  const char *password;
};
int main(void) {
  _(level high) struct config c = (struct config){"hunter2"};
  puts(c.password); // error: leak
  return 0;
}
