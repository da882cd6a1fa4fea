// expect: error unsupported
// Only the default kind of mutex is modelled.
#define _GNU_SOURCE
#include "../channels.h"
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

int main(void) {
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  return 0;
}
