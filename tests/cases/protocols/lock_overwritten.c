// expect: verified
// Only the data is cleared.
#include <pthread.h>
#include "../channels.h"

struct {
  pthread_mutex_t m;
  int x;
} s = {PTHREAD_MUTEX_INITIALIZER, 0};

void *user(void *arg) {
  pthread_mutex_lock(&s.m);
  s.x = 0;
  s.x++;
  pthread_mutex_unlock(&s.m);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, user, NULL);
  pthread_create(&threads[1], NULL, user, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
