// expect: rejected declassify
// Another thread may withdraw it after the test.
#include <pthread.h>
#include "../channels.h"

_(level low) _Atomic int allowed;
_(release high -> low when allowed)

void *publisher(void *arg) {
  int x = read_high();
  if (allowed) { _(declassify) write_low(x); // error: declassify
  }
  return NULL;
}

void *admin(void *arg) {
  allowed = 1;
  allowed = 0;
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, publisher, NULL);
  pthread_create(&threads[1], NULL, admin, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
