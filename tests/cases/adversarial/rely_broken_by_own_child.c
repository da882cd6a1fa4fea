// expect: rejected
// The thread's own child changes `x`.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
unsigned x;
void *b(void *u) {
  pthread_mutex_lock(&m);
  x++; // error: annotation
  pthread_mutex_unlock(&m);
  return 0;
}
void *a(void *u) _(rely x == \old(x)) {
  pthread_t q;
  pthread_create(&q, 0, b, 0);
  pthread_join(q, 0);
  return 0;
}
int main(void) {
  pthread_t p;
  pthread_create(&p, 0, a, 0);
  pthread_join(p, 0);
  return 0;
}
