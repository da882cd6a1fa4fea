// expect: verified
// No main: a const char * is a string.
#include <string.h>
#include "../channels.h"

_(level high) static char owner[16] = "root";

int is_known(const char *name) {
  return strlen(name) > 3 && strcmp(name, "guest") == 0;
}

_(level high) int is_owner(const char *name) { return strcmp(name, owner) == 0; }
