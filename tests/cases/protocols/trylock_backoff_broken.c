// expect: rejected lock
// It keeps the first lock when it retries.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t b = PTHREAD_MUTEX_INITIALIZER;
unsigned x;

void *worker(void *arg) {
  for (;;) {
    pthread_mutex_lock(&a); // error: lock
    if (pthread_mutex_trylock(&b) == 0) break;
  }
  x++;
  pthread_mutex_unlock(&b);
  pthread_mutex_unlock(&a);
  return NULL;
}

void *spinner(void *arg) {
  while (pthread_mutex_trylock(&b) != 0) {
  }
  x++;
  pthread_mutex_unlock(&b);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, spinner, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
