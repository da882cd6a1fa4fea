// expect: verified
// A table is filled once under a lock and then read without it.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int ready, table[4];

void *worker(void *arg) {
  pthread_mutex_lock(&m);
  if (!ready) {
    for (int i = 0; i < 4; i++) table[i] = read_low();
    ready = 1;
  }
  pthread_mutex_unlock(&m);
  write_low(table[2]);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, worker, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
