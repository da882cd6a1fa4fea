// expect: rejected
// The public `p` points to `g` while that holds a secret.
#include <pthread.h>
#include "../channels.h"

_Atomic int g;
_(level low) _Atomic int *p;
void *t(void *a) {
  g = read_high(); // error: leak
  return 0;
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  p = &g;
  pthread_join(th, 0);
  return 0;
}
