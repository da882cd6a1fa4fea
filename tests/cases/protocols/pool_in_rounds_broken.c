// expect: rejected race
// Each round leaves a worker running.
#include <pthread.h>
#include "../channels.h"

int total;

void *reader(void *arg) {
  write_low(total);
  return NULL;
}

int main(void) {
  pthread_t t[100];
  while (read_low()) {
    total = read_low();
    for (int i = 0; i < 100; i++) pthread_create(&t[i], NULL, reader, NULL);
    for (int i = 0; i < 99; i++) pthread_join(t[i], NULL);
  }
  return 0;
}
