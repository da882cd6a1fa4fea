// expect: error
// A condition variable keeps no accesses apart.
#include <pthread.h>
#include "../channels.h"

pthread_cond_t c = PTHREAD_COND_INITIALIZER;
int x;
void *w(void *a) {
  pthread_rwlock_rdlock(a); // error: unsupported
  write_low(x);
  pthread_rwlock_unlock(a); // error: unsupported
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, w, &c);
  void *v = &c;
  pthread_mutex_lock(v); // error: unsupported
  x = 1;
  pthread_mutex_unlock(v); // error: unsupported
  pthread_join(t, 0);
  return 0;
}
