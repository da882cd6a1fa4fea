// expect: rejected undefined
// A thread's start is held to its attribute too.
#include <pthread.h>
#include "../channels.h"

__attribute__((nonnull)) static void *run(void *p) { return p; }

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, run, 0); // error: undefined
  pthread_join(t, 0);
  return 0;
}
