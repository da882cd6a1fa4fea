// expect: verified
// The child joins the grandchild.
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
  if (read_low()) write_low(0);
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
