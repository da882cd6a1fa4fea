// expect: rejected
// `get` may return the secret that `t` stored.
#include <pthread.h>
#include "../channels.h"

_Atomic int x;
_(pure) int get(const _Atomic int *p) { return *p; }
void *t(void *a) {
  x = read_high();
  return 0;
}
int main(void) {
  pthread_t th; _(assert get(&x) == 0)
  pthread_create(&th, 0, t, 0);
  write_low(get(&x)); // error: leak
  pthread_join(th, 0);
  return 0;
}
