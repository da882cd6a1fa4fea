// expect: rejected
// The secret row is summed.
#include "../channels.h"

int main(void) {
  unsigned grid[2][16], totals[2] = {0};
  for (int column = 0; column < 16; column++) {
    grid[0][column] = read_low();
    grid[1][column] = read_high();
  }
  for (int row = 0; row < 2; row++)
    for (int column = 0; column < 16; column++) totals[row] += grid[row][column];
  write_low(totals[1]); // error: leak
  write_high(totals[1]);
  return 0;
}
