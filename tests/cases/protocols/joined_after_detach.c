// expect: verified
// A join orders the thread's write before main's.
#include <pthread.h>
#include "../channels.h"

int x;

void *user(void *arg) {
  x = 1;
  return NULL;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, NULL, user, NULL);
  pthread_join(t, NULL);
  x = 2;
  return 0;
}
