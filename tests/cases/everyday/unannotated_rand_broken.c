// expect: rejected race
// flags: --force
// Two threads call rand with no lock.
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *roll(void *arg) {
  rand();
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, roll, NULL);
  roll(NULL);
  pthread_join(thread, NULL);
  return 0;
}
