// expect: rejected undefined|lock|race
// The thread detaches itself, so the join does not wait.
#include <pthread.h>
#include "../channels.h"

int x;

void *user(void *arg) {
  pthread_detach(pthread_self());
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
