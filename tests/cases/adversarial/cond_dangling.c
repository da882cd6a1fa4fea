// expect: rejected
// The condition variable is dead.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int main(void) {
  pthread_cond_t *c;
  {
    pthread_cond_t l = PTHREAD_COND_INITIALIZER;
    c = &l;
  }
  pthread_mutex_lock(&m);
  pthread_cond_wait(c, &m); // error: undefined
  pthread_mutex_unlock(&m);
  return 0;
}
