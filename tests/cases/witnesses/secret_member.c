// expect: rejected
// A member with a level, a local with one, and a float.
#include "../channels.h"

_(output low) void plot(double value);

struct account {
  int id;
  _(level high) long balance;
};
static struct account account = {7, 100};

int main(void) {
  _(level high) int rate = 3;
  plot(account.balance * 0.5); // error: leak
  write_low(rate > 10); // error: leak
  return 0;
}
