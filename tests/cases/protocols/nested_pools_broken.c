// expect: rejected race
// Two parents number their workers alike.
#include <pthread.h>
#include <stdint.h>
#include "../channels.h"

int slots[200];

void *leaf(void *arg) {
  slots[(intptr_t)arg] = 1;
  return NULL;
}

void *parent(void *arg) {
  pthread_t t[100];
  for (intptr_t i = 0; i < 100; i++) pthread_create(&t[i], NULL, leaf, (void *)i);
  for (int i = 0; i < 100; i++) pthread_join(t[i], NULL);
  return NULL;
}

int main(void) {
  pthread_t t;
  while (read_low()) pthread_create(&t, NULL, parent, NULL);
  return 0;
}
