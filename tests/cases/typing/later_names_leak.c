// expect: rejected leak
// The policy may name what is declared below it, and a prototype's labels reach the definition.
#include "../channels.h"

_(release high -> low when \value == (pin == twice(guess)))
_(def int twice(int n) { return 2 * n; })

_(level high) int pin;
_(level low) short guess;

static void show(_(level low) int shown);

int main(void) {
  guess = (short) read_low();
  _(declassify) write_low(pin == 2 * guess);
  show(pin);
  return 0;
}

static void show(int value) { write_low(value); }
