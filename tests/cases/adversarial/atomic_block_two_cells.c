// expect: error
// An atomic block may access shared memory once.
#include <pthread.h>
#include "../channels.h"

int g[2];
_(invariant g[0] == g[1])
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
void *w(void *a) {
  int i = 0;
  pthread_mutex_lock(&m);
  _(atomic) { // error: syntax
    g[i] = 5;
    i++;
    g[i] = 5;
  }
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, w, 0);
  w(0);
  pthread_join(t, 0);
  return 0;
}
