// expect: rejected declassify
// A second reader changes the last input before the release.
#include <pthread.h>
#include "../channels.h"

_(hatch high -> low: \last_input(high) % 2)

void *parity(void *arg) {
  int x = read_high(); _(declassify) write_low(x % 2); // error: declassify
  return NULL;
}

void *other(void *arg) {
  read_high();
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, parity, NULL);
  pthread_create(&threads[1], NULL, other, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
