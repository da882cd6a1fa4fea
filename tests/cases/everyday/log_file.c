// expect: verified
// Files are public.
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include "../channels.h"

int main(void) {
  char name[32];
  int user = read_low(), pin = read_high();
  snprintf(name, sizeof name, "user%d.log", user);
  FILE *log = fopen(name, "a");
  if (log == NULL) {
    fprintf(stderr, "no log: %s\n", strerror(errno));
    return 1;
  }
  fprintf(log, "%ld: %d logged in\n", (long)time(NULL), user);
  write_high(pin);
  return fclose(log) != 0;
}
