// expect: verified
// A barrier from a mutex and a condition variable.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
unsigned waiting, generation, total;

static void barrier(void) {
  pthread_mutex_lock(&m);
  unsigned mine = generation;
  if (++waiting == 3) {
    waiting = 0;
    generation++;
    pthread_cond_broadcast(&c);
  } else
    while (generation == mine) pthread_cond_wait(&c, &m);
  pthread_mutex_unlock(&m);
}

void *worker(void *arg) {
  for (int round = 0; round < 10; round++) {
    pthread_mutex_lock(&m);
    total += (unsigned)read_low();
    pthread_mutex_unlock(&m);
    barrier();
    pthread_mutex_lock(&m);
    write_low((int)total);
    pthread_mutex_unlock(&m);
    barrier();
  }
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, worker, NULL);
  pthread_create(&threads[2], NULL, worker, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
