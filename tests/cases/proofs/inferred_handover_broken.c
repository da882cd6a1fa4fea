// expect: rejected race
// The flag is raised first.
#include <pthread.h>
#include "../channels.h"

int data;
_Atomic int ready;

static void *produce(void *arg) {
  ready = 1;
  data = read_low();
  return NULL;
}

static void *consume(void *arg) {
  while (!ready) {
  }
  write_low(data);
  return NULL;
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, NULL, produce, NULL);
  pthread_create(&b, NULL, consume, NULL);
  pthread_join(a, NULL);
  pthread_join(b, NULL);
  return 0;
}
