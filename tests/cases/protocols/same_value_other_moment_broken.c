// expect: rejected leak
// The arms write the same value, but at different steps.
#include <pthread.h>
#include "../channels.h"

_Atomic int flag;
int pad;

void *writer(void *arg) {
  if (read_high()) {
    flag = 1;
    pad = 2;
  } else {
    pad = 3;
    flag = 1;
  }
  return NULL;
}

void *reader(void *arg) {
  write_low(flag); // error: leak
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
