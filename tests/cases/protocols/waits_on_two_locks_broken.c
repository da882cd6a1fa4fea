// expect: rejected leak
// The second round waits with another lock, under which a secret arrives.
#include <pthread.h>
#include <stdlib.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t n = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
pthread_cond_t d = PTHREAD_COND_INITIALIZER;
int phase, cell;

void *stepper(void *arg) {
  pthread_mutex_lock(&m);
  phase = 1;
  pthread_mutex_unlock(&m);
  return NULL;
}

void *filler(void *arg) {
  pthread_mutex_lock(&n);
  cell = read_high();
  pthread_mutex_unlock(&n);
  return NULL;
}

void *waiter(void *arg) {
  pthread_mutex_lock(&n);
  pthread_mutex_lock(&m);
  phase = 0;
  cell = 0;
  while (read_low()) {
    if (phase == 0) {
      pthread_cond_wait(&c, &m);
      if (phase != 1) exit(1);
    } else {
      pthread_cond_wait(&d, &n);
    }
  }
  write_low(cell); // error: leak
  pthread_mutex_unlock(&m);
  pthread_mutex_unlock(&n);
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, stepper, NULL);
  pthread_create(&threads[1], NULL, filler, NULL);
  pthread_create(&threads[2], NULL, waiter, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
