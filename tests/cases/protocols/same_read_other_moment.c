// expect: verified
// The flag is read outside the secret branch.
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
    pad = 1;
  } else {
    pad = 2;
  }
  seen = flag;
  write_low(seen);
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
