// expect: rejected annotation
// A thread that main starts breaks main's rely.
#include <pthread.h>
#include "../channels.h"

_Atomic int cell;

void *child(void *arg) {
  cell = 1; // error: annotation
  return NULL;
}

int main(void) _(rely cell == \old(cell)) {
  pthread_t thread;
  pthread_create(&thread, NULL, child, NULL);
  write_low(cell);
  pthread_join(thread, NULL);
  return 0;
}
