// expect: verified
// Each access to the guarded atomic holds the lock.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;

_(guarded_by m) _Atomic int cell;
void *writer(void *arg) {
  pthread_mutex_lock(&m);
  cell = 1;
  pthread_mutex_unlock(&m);
  return NULL;
}

void *reader(void *arg) {
  pthread_mutex_lock(&m);
  write_low(cell);
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, writer, NULL);
  pthread_create(&threads[1], NULL, reader, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
