// expect: verified
// The cell is public whether or not the thread was joined.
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
