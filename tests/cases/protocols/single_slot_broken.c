// expect: rejected race|annotation
// The consumer gives the slot back before reading it.
#include <pthread.h>
#include "../channels.h"

int data;
_Atomic int full;

void *producer(void *arg) {
  for (;;) {
    while (full) {
    }
    data = read_low();
    full = 1;
  }
}

void *consumer(void *arg) {
  for (;;) {
    while (!full) {
    }
    full = 0;
    write_low(data);
  }
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, producer, NULL);
  pthread_create(&threads[1], NULL, consumer, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
