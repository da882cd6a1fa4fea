// expect: verified
// A lock picked by an index restores its invariant.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t locks[2];
int cell;
_(lock_invariant locks[0]: cell == 0)

void *writer(void *arg) {
  unsigned i = (unsigned)read_low() % 2;
  pthread_mutex_lock(&locks[i]);
  if (i == 0) {
    cell = read_high();
    cell = 0;
  }
  pthread_mutex_unlock(&locks[i]);
  return NULL;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, NULL, writer, NULL);
  pthread_join(t, NULL);
  write_low(cell);
  return 0;
}
