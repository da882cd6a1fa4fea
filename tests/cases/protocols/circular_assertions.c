// expect: verified
// Each assertion survives the other thread's write.
#include <pthread.h>
#include "../channels.h"

_Atomic int a, b;

void *one(void *arg) {
  _(assert b <= 1)
  a = 1;
  return NULL;
}

void *other(void *arg) {
  _(assert a <= 1)
  b = 1;
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, one, NULL);
  pthread_create(&threads[1], NULL, other, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
