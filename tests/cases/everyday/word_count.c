// expect: verified
// Counts characters, with <ctype.h>.
#include <ctype.h>
#include <stdio.h>
#include "../channels.h"

int main(void) {
  unsigned long words = 0, digits = 0;
  int inside = 0, c, separator = read_high();
  while ((c = getchar()) != EOF) {
    if (isdigit(c)) digits++;
    if (isspace(c) || c == ',') {
      inside = 0;
    } else if (!inside) {
      inside = 1;
      words++;
    }
    putchar(toupper(c));
  }
  write_high(separator);
  printf("%lu %lu\n", words, digits);
  return 0;
}
