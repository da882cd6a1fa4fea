// expect: rejected leak
// The arms read a changing flag at different steps.
#include <pthread.h>
#include "../channels.h"

_Atomic int flag;

void *writer(void *arg) {
  flag = 1;
  return NULL;
}

void *reader(void *arg) {
  int seen, pad;
  if (read_high()) {
    seen = flag;
    pad = 1;
  } else {
    pad = 2;
    seen = flag;
  }
  write_low(seen); // error: leak
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, writer, NULL);
  pthread_create(&threads[1], NULL, reader, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
