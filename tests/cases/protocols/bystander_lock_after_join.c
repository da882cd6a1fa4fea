// expect: verified
// After a conditional join main stores a public value, beside a thread that never takes the lock.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int cell;

void *idle(void *arg) {
  for (;;) write_low(0);
}

void *writer(void *arg) {
  pthread_mutex_lock(&m);
  cell = 0;
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t t, u;
  pthread_create(&u, NULL, idle, NULL);
  pthread_create(&t, NULL, writer, NULL);
  if (read_low()) {
    pthread_join(t, NULL);
    cell = 0;
  }
  pthread_mutex_lock(&m);
  write_low(cell);
  pthread_mutex_unlock(&m);
  return 0;
}
