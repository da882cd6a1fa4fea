// expect: rejected
// The number is a secret.
#include <pthread.h>
#include <stdint.h>
#include "../channels.h"

static void *work(void *arg) { return (void *)((intptr_t)arg / 2); }

int main(void) {
  pthread_t thread;
  void *result;
  pthread_create(&thread, NULL, work, (void *)(intptr_t)read_high());
  pthread_join(thread, &result);
  write_low((int)(intptr_t)result);
  return 0;
}
