// expect: verified
// Steps through argv.
#include <stdio.h>
#include "../channels.h"

int main(int argc, char **argv) {
  int verbose = 0;
  for (int i = 1; i < argc; i++) {
    if (argv[i][0] == '-' && argv[i][1] == 'v') verbose = 1;
  }
  if (verbose && --argc > 0) puts(*++argv);
  write_high(read_high());
  return 0;
}
