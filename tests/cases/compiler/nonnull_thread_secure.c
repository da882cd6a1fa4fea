// expect: verified
// The secure twin of nonnull_thread.c.
#include <pthread.h>
#include "../channels.h"

__attribute__((nonnull)) static void *run(void *p) { return p; }

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, run, "text");
  pthread_join(t, 0);
  return 0;
}
