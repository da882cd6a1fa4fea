// expect: verified
// main returns, which ends all threads.
#include <pthread.h>
#include "../channels.h"

void *worker(void *arg) {
  for (;;) write_low(*(int *)arg);
}

int main(void) {
  int local = 1;
  pthread_t t;
  pthread_create(&t, NULL, worker, &local);
  return 0;
}
