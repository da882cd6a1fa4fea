// expect: rejected
// `r` runs once with no guarantee in force, and then under `w`'s.
#include <pthread.h>
#include "../channels.h"

_Atomic int x;
void r(int n) _(requires n >= 0) _(decreases n) {
  if (n > 0)
    r(n - 1);
  else
    x = 5; // error: annotation
}
void *w(void *a) _(guarantee x == \old(x)) {
  r(1);
  return 0;
}
void *t(void *a) {
  write_low(x);
  return 0;
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  r(1);
  x = 0;
  w(0);
  pthread_join(th, 0);
  return 0;
}
