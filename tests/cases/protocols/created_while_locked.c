// expect: verified
// The parent wipes the value before it lets go of the lock.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int value;

void *show(void *arg) {
  pthread_mutex_lock(&m);
  write_low(value);
  value = 0;
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t a, b;
  value = read_high();
  pthread_mutex_lock(&m);
  pthread_create(&a, NULL, show, NULL);
  pthread_create(&b, NULL, show, NULL);
  value = 0;
  pthread_mutex_unlock(&m);
  pthread_join(a, NULL);
  pthread_join(b, NULL);
  return 0;
}
