// expect: rejected
// The rely is false, though its variables are only touched under a lock.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int frozen;
unsigned x;
void *a(void *u) _(rely \old(frozen) ==> x == \old(x)) {
  pthread_mutex_lock(&m);
  frozen = 1;
  pthread_mutex_unlock(&m);
  return 0;
}
void *b(void *u) {
  pthread_mutex_lock(&m);
  x++; // error: annotation
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  pthread_t p, q;
  pthread_create(&p, 0, a, 0);
  pthread_create(&q, 0, b, 0);
  pthread_join(p, 0);
  pthread_join(q, 0);
  return 0;
}
