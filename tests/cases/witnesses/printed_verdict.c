// expect: rejected
// Two literal texts tell the secret.
#include <stdio.h>
#include "../channels.h"

int main(void) {
  if (read_high() == 4711) // error: secret-branch
    printf("granted\n");
  else
    printf("denied\n");
  return 0;
}
