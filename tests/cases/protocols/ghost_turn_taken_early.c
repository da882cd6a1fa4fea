// expect: verified
// Only one thread writes the data.
#include <pthread.h>
#include "../channels.h"

int data;
_(ghost int owner = 0)

void *first(void *arg) { return NULL; }

void *second(void *arg) {
  _(atomic) {
    _(ghost owner = 2)
    data = 2;
  }
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, first, NULL);
  pthread_create(&threads[1], NULL, second, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
