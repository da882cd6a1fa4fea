// expect: verified
// One round of a loop joins the thread and then stores a public value.
#include <pthread.h>
#include "../channels.h"

_Atomic int cell;

void *writer(void *arg) {
  cell = 0;
  return NULL;
}

int main(void) {
  pthread_t t;
  int joined = 0;
  pthread_create(&t, NULL, writer, NULL);
  while (read_low()) {
    write_low(cell);
    if (!joined) {
      pthread_join(t, NULL);
      joined = 1;
      cell = 0;
    }
  }
  return 0;
}
