// expect: verified
// The workers share one lock.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int total;

void *worker(void *arg) {
  pthread_mutex_t *lock = &m;
  pthread_mutex_lock(lock);
  total = 1;
  pthread_mutex_unlock(lock);
  return NULL;
}

int main(void) {
  while (read_low()) {
    pthread_t t;
    pthread_create(&t, NULL, worker, NULL);
    pthread_detach(t);
  }
  pthread_exit(NULL);
}
