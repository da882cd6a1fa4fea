// expect: verified
// The slot is read before it is given back.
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
    int value;
    while (!full) {
    }
    value = data;
    full = 0;
    write_low(value);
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
