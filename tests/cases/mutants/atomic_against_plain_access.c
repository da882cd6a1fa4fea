// expect: rejected race
// An atomic access races with a plain one.
#include <pthread.h>
#include <stdatomic.h>
#include "../channels.h"

atomic_int cell;

void *other(void *arg) {
  atomic_init(&cell, 1);
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, other, NULL);
  write_low(cell);
  pthread_join(thread, NULL);
  return 0;
}
