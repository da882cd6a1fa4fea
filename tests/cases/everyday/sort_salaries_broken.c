// expect: rejected
// The number of swaps is printed.
#include "../channels.h"

#define COUNT 20

static unsigned sort(int *values, int count) {
  unsigned moves = 0;
  for (int i = 1; i < count; i++) {
    int value = values[i], j = i - 1;
    while (j >= 0 && values[j] > value) {
      values[j + 1] = values[j];
      j--;
      moves++;
    }
    values[j + 1] = value;
  }
  return moves;
}

int main(void) {
  int salaries[COUNT];
  for (int i = 0; i < COUNT; i++) salaries[i] = read_high();
  unsigned moves = sort(salaries, COUNT);
  write_high(salaries[COUNT / 2]);
  write_low(moves); // error: leak
  write_low(COUNT);
  return 0;
}
