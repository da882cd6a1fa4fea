// expect: rejected leak
// On the path that joins, a secret is written.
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
    cell = read_high();
  }
  pthread_mutex_lock(&m);
  write_low(cell); // error: leak
  pthread_mutex_unlock(&m);
  return 0;
}
