// expect: verified
// A search for a secret in a public table.
#include "../channels.h"

static const int primes[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29};

static int find(const int *values, int count, int wanted) {
  int low = 0, high = count - 1;
  while (low <= high) {
    int middle = low + (high - low) / 2;
    if (values[middle] == wanted) return middle;
    if (values[middle] < wanted)
      low = middle + 1;
    else
      high = middle - 1;
  }
  return -1;
}

int main(void) {
  write_low(find(primes, 10, read_low()));
  write_high(find(primes, 10, read_high()));
  return 0;
}
