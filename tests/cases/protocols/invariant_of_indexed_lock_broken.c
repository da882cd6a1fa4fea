// expect: rejected annotation
// It leaves a secret where the invariant says there is none.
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
  }
  pthread_mutex_unlock(&locks[i]); // error: annotation
  return NULL;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, NULL, writer, NULL);
  pthread_join(t, NULL);
  write_low(cell);
  return 0;
}
