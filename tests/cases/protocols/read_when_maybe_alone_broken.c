// expect: rejected leak
// On the path with no thread a secret is written.
#include <pthread.h>
#include "../channels.h"

_Atomic int cell;

void *writer(void *arg) {
  cell = 0;
  return NULL;
}

int main(void) {
  pthread_t t;
  int start = read_low();
  if (start)
    pthread_create(&t, NULL, writer, NULL);
  else
    cell = read_high();
  write_low(cell); // error: leak
  return 0;
}
