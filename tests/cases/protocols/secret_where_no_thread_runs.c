// expect: verified
// A value is public on both paths.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int cell;

void *writer(void *arg) {
  pthread_mutex_lock(&m);
  cell = 0;
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t t;
  int start = read_low(), h = read_high();
  if (start) pthread_create(&t, NULL, writer, NULL);
  pthread_mutex_lock(&m);
  cell = start ? 0 : 1;
  pthread_mutex_unlock(&m);
  pthread_mutex_lock(&m);
  write_low(cell);
  pthread_mutex_unlock(&m);
  return 0;
}
