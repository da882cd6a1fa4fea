// expect: rejected race
// The grandchild outlives the child on one path.
#include <pthread.h>
#include "../channels.h"

int total;

void *leaf(void *arg) {
  total = 1;
  return NULL;
}

void *child(void *arg) {
  pthread_t t;
  pthread_create(&t, NULL, leaf, NULL);
  if (read_low()) pthread_exit(NULL);
  pthread_join(t, NULL);
  return NULL;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, NULL, child, NULL);
  pthread_join(t, NULL);
  total = 2;
  return 0;
}
