// expect: rejected leak
// After the join a secret is written.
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
    write_low(cell); // error: leak
    if (!joined) {
      pthread_join(t, NULL);
      joined = 1;
      cell = read_high();
    }
  }
  return 0;
}
