// expect: rejected secret-branch
// An atomic block does not hide the steps of an arm.
#include <pthread.h>
#include "../channels.h"

void *worker(void *arg) { int h = read_high(), x; if (h) { _(atomic) { x = 1; x = 2; x = 3; } } else x = 1; write_low(0); return NULL; }
int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, worker, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
