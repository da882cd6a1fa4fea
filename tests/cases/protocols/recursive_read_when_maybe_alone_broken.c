// expect: rejected leak
// It is a secret on the path with no thread.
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
    write_low(cell); // error: leak
}

int main(void) {
  pthread_t t;
  if (read_low())
    pthread_create(&t, NULL, writer, NULL);
  else
    cell = read_high();
  show((unsigned)read_low());
  return 0;
}
