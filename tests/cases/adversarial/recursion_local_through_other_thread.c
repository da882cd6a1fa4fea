// expect: error
// `t` hands the inner call the address of the outer call's `x`, a secret.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int g, *gp = &g, *gq = &g;
void *t(void *a) {
  pthread_mutex_lock(&m);
  int *p = gq;
  pthread_mutex_unlock(&m);
  pthread_mutex_lock(&m);
  gp = p; // error: unsupported
  pthread_mutex_unlock(&m);
  return 0;
}
void f(int n) _(requires n >= 0) _(decreases n) {
  int x = 0;
  pthread_mutex_lock(&m);
  write_low(*gp);
  gp = &g;
  gq = &x;
  pthread_mutex_unlock(&m);
  pthread_mutex_lock(&m);
  gp = gq = &g;
  pthread_mutex_unlock(&m);
  x = read_high();
  if (n > 0) f(n - 1);
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  f(1);
  pthread_join(th, 0);
  return 0;
}
