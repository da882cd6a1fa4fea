// expect: rejected
// The last character is left.
#include <stdbool.h>
#include <stdio.h>
#include "../channels.h"

int main(void) {
  char doc[512];
  bool hide[512];
  for (int i = 0; i < 512; i++) {
    hide[i] = read_low();
    doc[i] = hide[i] ? read_high() : read_low();
  }
  for (int i = 0; i < 511; i++)
    if (hide[i]) doc[i] = '#';
  fwrite(doc, 1, sizeof doc, stdout); // error: leak
  return 0;
}
