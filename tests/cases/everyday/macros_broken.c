// expect: rejected
// The swap brings the secret over.
#include "../channels.h"

#define MAX(a, b) ({ __typeof__(a) a_ = (a), b_ = (b); a_ > b_ ? a_ : b_; })
#define SWAP(a, b) do { int t_ = (a); (a) = (b); (b) = t_; } while (0)

int main(void) {
  int low = MAX(read_low(), 3), other = read_low(), high = MAX(read_high(), low);
  SWAP(low, high);
  write_low(low); // error: leak
  write_low(other);
  write_high(high);
  return 0;
}
