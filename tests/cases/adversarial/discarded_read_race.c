// expect: rejected
// A read counts even if its value is dropped.
#include <pthread.h>
#include "../channels.h"

int x;
void *t(void *a) {
  x = 1; // error: race
  return 0;
}
int main(void) {
  pthread_t p;
  pthread_create(&p, 0, t, 0);
  (void)x;
  pthread_join(p, 0);
  return 0;
}
