// expect: rejected
// `memcpy` reads `s[1].v` without `s[1].m`.
#include <pthread.h>
#include <string.h>
#include "../channels.h"

pthread_mutex_t m[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
struct S {
  pthread_mutex_t m; _(guarded_by m)
  int v;
} s[2], c[2];
void *t(void *a) {
  pthread_mutex_lock(&s[1].m);
  write_low(s[1].v);
  pthread_mutex_unlock(&s[1].m);
  return 0;
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  pthread_mutex_lock(&s[0].m);
  memcpy(c, s, sizeof s); // error: race
  pthread_mutex_unlock(&s[0].m);
  pthread_join(th, 0);
  return 0;
}
