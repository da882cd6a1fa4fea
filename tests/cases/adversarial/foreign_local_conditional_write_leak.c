// expect: rejected
// flags: --allow undefined
// The thread overwrites `main`'s local on one path only.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int *job;
void *t(void *a) {
  pthread_mutex_lock(&m);
  if (job) {
    if (read_low()) *job = 0;
    write_low(*job); // error: leak
  }
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  pthread_t p;
  pthread_create(&p, 0, t, 0);
  int s;
  pthread_mutex_lock(&m);
  s = read_high();
  job = &s;
  pthread_mutex_unlock(&m);
  pthread_join(p, 0);
  return 0;
}
