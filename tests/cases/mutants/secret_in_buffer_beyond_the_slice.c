// expect: rejected leak
// A slice that is cut short must still find the secret that a buffer is filled with.
#include <string.h>
#include "../channels.h"

#define TIMES4(s) s s s s
#define TIMES256(s) TIMES4(TIMES4(TIMES4(TIMES4(s))))

_(pure) int digest(const char *bytes, unsigned count);
_(input high) char read_key(void);

int main(void) {
  char bytes[1000] = {0};
  unsigned count = (unsigned)read_low() % 1000;
  memset(bytes, read_key(), count);
  long long sum = digest(bytes, count);
  TIMES256(TIMES4(sum += read_low();) sum += read_low();)
  write_low(sum > 0); // error: leak
  return 0;
}
