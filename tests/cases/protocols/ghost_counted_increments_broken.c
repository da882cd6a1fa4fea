// expect: rejected annotation
// A thread adds two.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int x;
_(ghost int a = 0)
_(ghost int b = 0)
_(lock_invariant m: x == a + b && 0 <= a && a <= 1 && 0 <= b && b <= 1)

void *first(void *arg) {
  pthread_mutex_lock(&m);
  x++;
  _(ghost a = 1)
  pthread_mutex_unlock(&m);
  return NULL;
}

void *second(void *arg) {
  pthread_mutex_lock(&m);
  x += 2;
  _(ghost b = 1)
  pthread_mutex_unlock(&m); // error: annotation
  return NULL;
}

int main(void) {
  pthread_t s, t;
  pthread_create(&s, NULL, first, NULL);
  pthread_create(&t, NULL, second, NULL);
  pthread_join(s, NULL);
  pthread_join(t, NULL);
  _(assert x == 2)
  return 0;
}
