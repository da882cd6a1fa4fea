// expect: rejected
// `x++` runs while `frozen` is 1.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int frozen;
unsigned x;
void *a(void *u) _(guarantee \old(frozen) ==> x == \old(x)) {
  pthread_mutex_lock(&m);
  frozen = 1;
  x++; // error: annotation
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  pthread_t p;
  pthread_create(&p, 0, a, 0);
  pthread_mutex_lock(&m);
  write_low(x + frozen);
  pthread_mutex_unlock(&m);
  pthread_join(p, 0);
  return 0;
}
