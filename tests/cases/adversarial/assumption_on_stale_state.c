// expect: rejected
// The postcondition speaks of `x` as it is now, which may be 1.
#include <pthread.h>
#include "../channels.h"

_Atomic int x;
_(input low) int peek(void) _(ensures \result == x);
void *t(void *a) {
  x = 1;
  return 0;
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  if (peek()) write_low(read_high()); // error: leak
  pthread_join(th, 0);
  return 0;
}
