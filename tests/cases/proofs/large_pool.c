// expect: verified
// A thousand workers are joined in a loop.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
unsigned served;

static void *serve(void *arg) {
  pthread_mutex_lock(&lock);
  served++;
  pthread_mutex_unlock(&lock);
  return NULL;
}

int main(void) {
  pthread_t workers[1000];
  for (int i = 0; i < 1000; i++) pthread_create(&workers[i], NULL, serve, NULL);
  for (int i = 0; i < 1000; i++) pthread_join(workers[i], NULL);
  write_low(served);
  return 0;
}
