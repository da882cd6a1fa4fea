// expect: verified
// flags: --force
// A lock keeps the calls to rand apart.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *roll(void *arg) {
  pthread_mutex_lock(&lock);
  rand();
  pthread_mutex_unlock(&lock);
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, roll, NULL);
  roll(NULL);
  pthread_join(thread, NULL);
  return 0;
}
