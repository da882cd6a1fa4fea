// expect: verified
// A grid is overwritten from its last row to its first.
#include "../channels.h"

#define R 64
#define C 64
static int grid[R][C];
int main(void) {
  for (int r = 0; r < R; r++)
    for (int c = 0; c < C; c++) grid[r][c] = read_high();
  for (int r = R - 1; r >= 0; r--)
    for (int c = 0; c < C; c++) grid[r][c] = r + c;
  for (int r = 0; r < R; r++)
    for (int c = 0; c < C; c++) write_low(grid[r][c]);
  return 0;
}
