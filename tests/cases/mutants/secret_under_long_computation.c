// expect: rejected leak
// The secret lies deeper in the output's term than the first slice of a query reaches.
#include "../channels.h"

#define TIMES4(s) s s s s
#define TIMES256(s) TIMES4(TIMES4(TIMES4(TIMES4(s))))

_(pure) int mix(int value);

int main(void) {
  int value = read_high();
  TIMES256(value = mix(mix(mix(mix(mix(value)))));)
  write_low(value); // error: leak
  return 0;
}
