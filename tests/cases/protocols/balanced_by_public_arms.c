// expect: verified
// Public tests inside the arms keep them level.
#include <pthread.h>
#include "../channels.h"

void *worker(void *arg) {
  int h = read_high(), l = read_low(), x;
  if (h) {
    if (l) {
      x = 1;
      x = 2;
    } else
      x = 3;
  } else {
    if (l) {
      x = 4;
      x = 5;
    } else
      x = 6;
  }
  write_high(x);
  write_low(0);
  return NULL;
}

void *other(void *arg) {
  write_low(1);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, other, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
