// expect: verified
// The command line is public.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "../channels.h"

static int has_flag(int argc, char **argv, const char *flag) {
  for (int i = 1; i < argc; i++)
    if (strcmp(argv[i], flag) == 0) return 1;
  return 0;
}

int main(int argc, char *argv[]) {
  if (argc < 2) {
    fprintf(stderr, "usage: %s COUNT\n", argv[0]);
    return EXIT_FAILURE;
  }
  int count = atoi(argv[1]), key = read_high();
  if (has_flag(argc, argv, "-v")) printf("%d\n", count);
  write_high(key);
  return EXIT_SUCCESS;
}
