// expect: error
// `t` hands back the address of the previous iteration's `x`.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int g, *gp = &g, *gq = &g;
void *t(void *a) {
  pthread_mutex_lock(&m);
  gp = gq; // error: unsupported
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  while (read_low()) _(invariant \true) {
    int x = 0;
    pthread_mutex_lock(&m);
    write_low(*gp);
    gp = &g;
    gq = &x;
    pthread_mutex_unlock(&m);
  }
  pthread_join(th, 0);
  return 0;
}
