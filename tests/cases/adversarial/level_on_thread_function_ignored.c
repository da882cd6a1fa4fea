// expect: error
// The result is secret, also through `pthread_join`.
#include <pthread.h>
#include "../channels.h"

_(level high) void *t(void *a) { return (void *)42; } // error: unsupported
int main(void) {
  pthread_t th;
  void *r;
  pthread_create(&th, 0, t, 0);
  pthread_join(th, &r);
  write_low((long)r);
  return 0;
}
