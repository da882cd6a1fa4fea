// expect: rejected race
// The total is read before the stop.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
unsigned total;

struct pool {
  pthread_t threads[200];
  int size;
};

void *worker(void *arg) {
  pthread_mutex_lock(&m);
  total++;
  pthread_mutex_unlock(&m);
  return NULL;
}

static void start(struct pool *p, int size) {
  p->size = 0;
  while (p->size < size) {
    pthread_create(&p->threads[p->size], NULL, worker, NULL);
    p->size++;
  }
}

static void stop(struct pool *p) {
  for (int i = 0; i < p->size; i++) pthread_join(p->threads[i], NULL);
}

int main(void) {
  struct pool p;
  start(&p, 200);
  write_low((int)total);
  stop(&p);
  return 0;
}
