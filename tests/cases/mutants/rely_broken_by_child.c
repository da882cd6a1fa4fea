// expect: rejected annotation
// A thread's own child breaks its rely.
#include <pthread.h>
#include "../channels.h"

_Atomic int cell;

void *child(void *arg) {
  cell = 1; // error: annotation
  return NULL;
}

void *parent(void *arg) _(rely cell == \old(cell)) {
  pthread_t thread;
  pthread_create(&thread, NULL, child, NULL);
  write_low(cell);
  pthread_join(thread, NULL);
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, parent, NULL);
  pthread_join(thread, NULL);
  return 0;
}
