#include "channels.h"

_(release high -> low when \last_input(low) == 1)

int main(void) {
  int secret = read_high();
  int answer = read_low();
  _(assume answer >= 0)
  if (answer == 1)
    _(declassify) write_low(secret);
  write_low(answer);
  return 0;
}
