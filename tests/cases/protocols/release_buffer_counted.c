// expect: verified
// One value is released.
#include <pthread.h>
#include "../channels.h"

_(output low) void send(const int *values, int count);
_(release high -> low when \release_count(low) == 0)

void *publisher(void *arg) {
  int x[2] = {read_high(), 0};
  x[1] = read_high();
  _(declassify) send(x, 1);
  return NULL;
}

int main(void) {
  pthread_t threads[1];
  pthread_create(&threads[0], NULL, publisher, NULL);
  pthread_join(threads[0], NULL);
  return 0;
}
