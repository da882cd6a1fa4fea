// expect: verified
// What `veronica graph` must follow: two returns, and a declassification into a local.
#include "../channels.h"

_(release high -> low when \value == (\last_input(low) == \last_input(high)))

int picked;

static int pick(int secret) {
  if (secret) return read_high();
  return read_low();
}

int main(void) {
  picked = pick(read_low());
  write_high(picked);
  int code = read_high();
  _(level low) int matches;
  _(declassify) matches = read_low() == code;
  write_low(matches);
  return 0;
}
