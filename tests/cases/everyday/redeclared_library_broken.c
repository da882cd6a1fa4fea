// expect: rejected
// What it reads is then secret.
#include <stdio.h>
#include "../channels.h"

_(input high) int getchar(void);

int main(void) {
  putchar(getchar()); // error: leak
  return 0;
}
