// expect: verified
// A recursive function reads a cell that is public on both paths.
#include <pthread.h>
#include "../channels.h"

_Atomic int cell;

void *writer(void *arg) {
  cell = 0;
  return NULL;
}

static void show(unsigned n) _(decreases n) {
  if (n)
    show(n - 1);
  else
    write_low(cell);
}

int main(void) {
  pthread_t t;
  if (read_low())
    pthread_create(&t, NULL, writer, NULL);
  else
    cell = 1;
  show((unsigned)read_low());
  return 0;
}
