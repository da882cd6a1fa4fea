// expect: verified
// A counter kept with compare-exchange.
#include <pthread.h>
#include <stdatomic.h>
#include "../channels.h"

static atomic_uint counter;

static void *work(void *arg) {
  unsigned seen = atomic_load(&counter);
  while (!atomic_compare_exchange_weak(&counter, &seen, seen + 1)) {
  }
  return arg;
}

int main(void) {
  pthread_t thread;
  if (pthread_create(&thread, NULL, work, NULL) != 0) return 1;
  counter += read_low();
  pthread_join(thread, NULL);
  write_low(counter);
  return 0;
}
