// expect: error syntax
// An atomic block gives the slot back and then reads it, which C does not do in one step.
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
    _(atomic) { // error: syntax
      full = 0;
      value = data;
    }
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
