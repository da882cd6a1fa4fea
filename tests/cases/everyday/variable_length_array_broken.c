// expect: rejected
// The length may be zero.
#include "../channels.h"

int main(void) {
  int count = read_low();
  if (count < 0 || count > 100) return 1;
  int values[count]; // error: undefined
  for (int i = 0; i < count; i++) values[i] = read_low();
  for (int i = count - 1; i >= 0; i--) write_low(values[i]);
  return 0;
}
