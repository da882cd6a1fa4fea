// expect: rejected race
// Each parent numbers its workers from zero, so two workers write the same slot.
#include <pthread.h>
#include "../channels.h"

int slots[100];

void *worker(void *arg) {
  slots[(long)arg] = 1;
  return NULL;
}

void *parent(void *arg) {
  pthread_t thread;
  for (long i = 0; i < 100; i++) pthread_create(&thread, NULL, worker, (void *)i);
  return NULL;
}

int main(void) {
  pthread_t thread;
  while (read_low()) pthread_create(&thread, NULL, parent, NULL);
  pthread_exit(NULL);
}
