// expect: verified
// Loops that stop at a string's zero.
#include <stddef.h>
#include <stdio.h>
#include "../channels.h"

_(level high) static char token[24] = "0123-4567";

static size_t length(const char *text) {
  const char *end = text;
  while (*end) end++;
  return end - text;
}

static void copy(char *to, const char *from, size_t size) {
  size_t i;
  for (i = 0; i + 1 < size && from[i] != '\0'; i++) to[i] = from[i];
  to[i] = '\0';
}

int main(void) {
  char line[80], name[16];
  if (fgets(line, sizeof line, stdin) == NULL) return 1;
  copy(name, line, sizeof name);
  printf("%s: %zu\n", name, length(line));
  write_high(length(token));
  return 0;
}
