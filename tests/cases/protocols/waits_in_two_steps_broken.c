// expect: rejected leak
// The second wait lets the state move on from what the first allows.
#include <pthread.h>
#include <stdlib.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
int stage, cell;

void *waiter(void *arg) {
  pthread_mutex_lock(&m);
  stage = 0;
  for (;;) {
    int before = stage;
    pthread_cond_wait(&c, &m);
    if (before == 2 && stage == 3) break;
    if (stage != before + 1) exit(1);
  }
  write_low(read_high()); // error: leak
  pthread_mutex_unlock(&m);
  return NULL;
}

void *other(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    if (stage < 9) stage++;
    pthread_mutex_unlock(&m);
  }
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, waiter, NULL);
  pthread_create(&threads[1], NULL, other, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
