// expect: verified
// The loop invariant is stable.
#include <pthread.h>
#include "../channels.h"

_Atomic int flag;

void *writer(void *arg) {
  flag = 1;
  return NULL;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, NULL, writer, NULL);
  while (read_low()) _(invariant flag <= 1) {
  }
  pthread_join(t, NULL);
  return 0;
}
