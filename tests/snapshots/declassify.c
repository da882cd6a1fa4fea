#include "channels.h"

_(release high -> low when \last_input(low) == 1)

int main(void) {
  int secret = read_high();
  int answer = read_low();
  if (answer != 0)
    _(declassify) write_low(secret);
  return 0;
}
