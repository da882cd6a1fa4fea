// expect: verified
// A flag passes one slot back and forth, with no annotation.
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
    write_low(data);
    full = 0;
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
