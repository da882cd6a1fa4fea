// expect: verified
// Floating point is opaque but keeps its level.
#include <math.h>
#include <stdio.h>
#include "../channels.h"

int main(void) {
  double shown = 0, hidden = 0;
  for (int i = 0; i < 10; i++) {
    shown += read_low() / 10.0;
    hidden += read_high() / 10.0f;
  }
  printf("%.2f\n", sqrt(fabs(shown)));
  write_high(hidden > shown);
  return 0;
}
