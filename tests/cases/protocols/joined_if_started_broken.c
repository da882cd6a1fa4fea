// expect: rejected race|undefined
// It is joined under another condition.
#include <pthread.h>
#include "../channels.h"

int total;

void *worker(void *arg) {
  total = 1;
  return NULL;
}

int main(void) {
  pthread_t t;
  int mode = read_low();
  if (mode > 0) pthread_create(&t, NULL, worker, NULL);
  write_low(mode);
  if (mode > 1) pthread_join(t, NULL);
  write_low(total);
  return 0;
}
