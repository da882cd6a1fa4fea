// expect: rejected
// The secret member is moved to the public one.
#include "../channels.h"

struct pair {
  int shown, hidden;
};

static struct pair make(int shown, int hidden) { return (struct pair){shown, hidden}; }

static struct pair halve(struct pair pair) {
  pair.shown = pair.hidden / 2;
  pair.hidden /= 2;
  return pair;
}

int main(void) {
  struct pair first = make(read_low(), read_high()), second = halve(first);
  struct pair chosen = read_low() ? first : second;
  write_low(chosen.shown); // error: leak
  write_high(halve(chosen).hidden);
  return 0;
}
