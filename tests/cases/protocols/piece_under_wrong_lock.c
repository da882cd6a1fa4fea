// expect: verified
// An element is read under its own lock, where it is always wiped.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t locks[2];
_Atomic int a[2];

void *one(void *arg) {
  pthread_mutex_lock(&locks[0]);
  a[0] = read_high();
  a[0] = 0;
  pthread_mutex_unlock(&locks[0]);
  return NULL;
}

void *two(void *arg) {
  pthread_mutex_lock(&locks[1]);
  a[1] = 1;
  pthread_mutex_unlock(&locks[1]);
  return NULL;
}

void *show(void *arg) {
  pthread_mutex_lock(&locks[0]);
  write_low(a[0]);
  pthread_mutex_unlock(&locks[0]);
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, show, NULL);
  pthread_create(&threads[1], NULL, one, NULL);
  pthread_create(&threads[2], NULL, two, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
