// expect: verified
// The scratch value is wiped before each wait.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
int scratch, ready;

void *user(void *arg) {
  pthread_mutex_lock(&m);
  scratch = read_high();
  write_high(scratch);
  scratch = 0;
  while (!ready) pthread_cond_wait(&c, &m);
  scratch = 0;
  pthread_mutex_unlock(&m);
  return NULL;
}

void *viewer(void *arg) {
  pthread_mutex_lock(&m);
  write_low(scratch);
  ready = 1;
  pthread_cond_signal(&c);
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, user, NULL);
  pthread_create(&threads[1], NULL, viewer, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
