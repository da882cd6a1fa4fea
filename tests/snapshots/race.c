#include "channels.h"
#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int latest;

void *reader(void *unused) {
  pthread_mutex_lock(&m);
  latest = read_low();
  pthread_mutex_unlock(&m);
  return 0;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, reader, 0);
  write_low(latest);
  return 0;
}
