// expect: verified
// A one-way atomic switch: the cell is public until the mode is raised.
#include <pthread.h>
#include "../channels.h"

_Atomic int secret_mode, cell;
_(invariant !secret_mode ==> \visible(cell, low))

void *writer(void *arg) {
  cell = read_low();
  secret_mode = 1;
  cell = read_high();
  return NULL;
}

void *reader(void *arg) {
  int value = cell;
  if (!secret_mode) write_low(value);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, writer, NULL);
  pthread_create(&threads[1], NULL, reader, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
