// expect: verified
// An array whose length is an input.
#include "../channels.h"

int main(void) {
  int count = read_low();
  if (count < 1 || count > 100) return 1;
  int values[count];
  for (int i = 0; i < count; i++) values[i] = read_low();
  for (int i = count - 1; i >= 0; i--) write_low(values[i]);
  return 0;
}
