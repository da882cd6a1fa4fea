// expect: rejected
// The condition variable is null.
#include <pthread.h>
#include "../channels.h"

int main(void) {
  pthread_cond_t *c = 0;
  pthread_cond_signal(c); // error: undefined
  return 0;
}
