// expect: rejected undefined
// main ends alone, and its local with it.
#include <pthread.h>
#include "../channels.h"

void *worker(void *arg) {
  for (;;) write_low(*(int *)arg); // error: undefined
}

int main(void) {
  int local = 1;
  pthread_t t;
  pthread_create(&t, NULL, worker, &local);
  pthread_exit(NULL);
}
