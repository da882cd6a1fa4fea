// expect: verified
// The sum of a thousand inputs is released.
#include "../channels.h"

_(output low) void publish(long long value);
_(release high -> low when \input_count(high) >= 1000 && \value == \input_sum(high))

int main(void) {
  long long sum = 0;
  for (int i = 0; i < 1000; i++) {
    int value = read_high();
    sum += value;
  }
  _(declassify) publish(sum);
  return 0;
}
