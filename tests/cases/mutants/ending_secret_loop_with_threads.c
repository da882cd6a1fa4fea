// expect: rejected secret-loop
// The loop ends, but how long it takes decides which thread writes first.
#include <pthread.h>
#include "../channels.h"

void *other(void *arg) {
  write_low(2);
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, other, NULL);
  unsigned left = read_high();
  while (left > 0) left--; // error: secret-loop
  write_low(1);
  pthread_join(thread, NULL);
  return 0;
}
