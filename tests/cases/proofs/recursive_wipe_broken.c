// expect: rejected annotation
// It wipes every other element.
#include "../channels.h"

static void wipe(int *words, unsigned count)
  _(requires count <= 100)
  _(writes \array_range(words, count))
  _(ensures \forall unsigned i; i < count ==> words[i] == 0)
  _(decreases count)
{
  if (count == 0) return;
  if (count % 2) words[count - 1] = 0;
  wipe(words, count - 1);
}

int main(void) {
  int words[100] = {read_high()};
  wipe(words, 100);
  write_low(words[0]);
  return 0;
}
