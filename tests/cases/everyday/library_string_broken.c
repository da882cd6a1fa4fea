// expect: rejected
// The name is compared with a secret.
#include <string.h>
#include "../channels.h"

_(level high) static char owner[16] = "root";

int is_known(const char *name) {
  return strcmp(name, owner) == 0; // error: leak
}

_(level high) int is_owner(const char *name) { return strcmp(name, owner) == 0; }
