// expect: verified
// The cell is public whether or not the thread was started.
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
    cell = 0;
  write_low(cell);
  return 0;
}
