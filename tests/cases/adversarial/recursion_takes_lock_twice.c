// expect: error
// `f(3)` takes `m` four times.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
void f(int n) _(requires n >= 0) _(decreases n) {
  if (n > 0) f(n - 1);
  pthread_mutex_lock(&m);
}
int main(void) {
  f(3); // error: unsupported
  return 0;
}
