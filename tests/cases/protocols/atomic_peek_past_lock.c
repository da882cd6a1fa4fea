// expect: verified
// The viewer takes the lock, so it sees only wiped values.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
_Atomic int scratch;

void *user(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    scratch = read_high();
    scratch = 0;
    pthread_mutex_unlock(&m);
  }
}

void *viewer(void *arg) {
  pthread_mutex_lock(&m);
  write_low(scratch);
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
