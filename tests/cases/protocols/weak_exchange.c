// expect: verified
// A strong exchange of the known value succeeds.
#include <pthread.h>
#include <stdatomic.h>
#include "../channels.h"

_Atomic int cell;

void *worker(void *arg) {
  int h = read_high(), expected = h;
  cell = h;
  atomic_compare_exchange_strong(&cell, &expected, 0);
  write_low(cell);
  return NULL;
}

int main(void) {
  pthread_t threads[1];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_join(threads[0], NULL);
  return 0;
}
