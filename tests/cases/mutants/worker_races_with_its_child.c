// expect: rejected race
// A worker and the child that it starts have the same number, and so the same slot.
#include <pthread.h>
#include "../channels.h"

int slots[100];

void *child(void *arg) {
  write_low(slots[(long)arg]);
  return NULL;
}

void *worker(void *arg) {
  pthread_t thread;
  pthread_create(&thread, NULL, child, arg);
  slots[(long)arg] = 1;
  return NULL;
}

int main(void) {
  pthread_t thread;
  for (long i = 0; i < 100; i++) pthread_create(&thread, NULL, worker, (void *)i);
  pthread_exit(NULL);
}
