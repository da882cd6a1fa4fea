// expect: rejected
// flags: --force --allow undefined
// The thread overwrites `main`'s local on one path only.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int *job;
int g;
void *t(void *a) {
  int v = 0;
  pthread_mutex_lock(&m);
  if (job) {
    if (read_low()) *job = 0;
    v = *job;
  }
  pthread_mutex_unlock(&m);
  if (v) g = 1;
  return 0;
}
int main(void) {
  pthread_t p;
  pthread_create(&p, 0, t, 0);
  int s;
  pthread_mutex_lock(&m);
  s = 1;
  job = &s;
  pthread_mutex_unlock(&m);
  g = 2; // error: race
  pthread_join(p, 0);
  return 0;
}
