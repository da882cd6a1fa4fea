// expect: rejected
// The lock that an index picks is held while the threads start.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
int d = 1;
void *t(void *a) {
  pthread_mutex_lock(&m[0]);
  write_low(100 / d); // error: undefined
  d = 1;
  pthread_mutex_unlock(&m[0]);
  return 0;
}
int main(void) {
  pthread_t p, q;
  int i = read_low() ? 1 : 0;
  pthread_mutex_lock(&m[i]);
  d = i;
  pthread_create(&p, 0, t, 0);
  pthread_create(&q, 0, t, 0);
  pthread_mutex_unlock(&m[i]);
  pthread_join(p, 0);
  pthread_join(q, 0);
  return 0;
}
