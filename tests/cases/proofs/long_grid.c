// expect: verified
// Nested loops fill a grid and count in it.
#include "../channels.h"

int main(void) {
  static int total;
  int grid[300][400];
  for (int row = 0; row < 300; row++)
    for (int column = 0; column < 400; column++) grid[row][column] = read_low();
  for (int row = 0; row < 300; row++)
    for (int column = 0; column < 400; column++)
      if (grid[row][column] > 0) total++;
  write_low(total);
  return 0;
}
