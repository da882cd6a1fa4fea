#include "channels.h"
#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;

int main(void) {
  if (read_low())
    pthread_mutex_lock(&m);
  pthread_mutex_unlock(&m);
  return 0;
}
