// expect: rejected
// A channel named `close` is the user's channel, with a history.
#include "../channels.h"

_(output low) int close(int valve);
int main(void) {
  close(3);
  _(assert \output_count(low) == 0) // error: annotation
  return 0;
}
