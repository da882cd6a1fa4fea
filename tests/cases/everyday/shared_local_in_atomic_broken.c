// expect: error syntax
// An atomic block raises the flag and then writes a shared local.
#include <pthread.h>
#include "../channels.h"

_Atomic int ready;
void *consumer(void *arg) { while (!ready) {} write_low(*(int *)arg); return NULL; }
int main(void) {
  int data = 0;
  pthread_t t;
  pthread_create(&t, NULL, consumer, &data);
  _(atomic) { ready = 1; data = 1; }
  pthread_join(t, NULL);
  return 0;
}
