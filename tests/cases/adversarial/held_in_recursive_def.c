// expect: error
// `m` is held, so `z(0)` is 1.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
_(def int z(int n) { return n <= 0 ? \held(m) : z(n-1); }) // error: unsupported
int main(void) {
  pthread_mutex_lock(&m); _(assert z(0) == 0)
  pthread_mutex_unlock(&m);
  return 0;
}
