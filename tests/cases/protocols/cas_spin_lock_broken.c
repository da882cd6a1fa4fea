// expect: rejected race|annotation
// The owner is not checked.
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include "../channels.h"

_Atomic int owner;
unsigned total;

void *worker(void *arg) {
  int me = (int)(intptr_t)arg, expected = 0;
  while (!atomic_compare_exchange_weak(&owner, &expected, me)) {
  }
  _(assert owner == me)
  total++;
  owner = 0;
  return NULL;
}

int main(void) {
  pthread_t t[3];
  for (intptr_t i = 0; i < 3; i++) pthread_create(&t[i], NULL, worker, (void *)(i + 1));
  for (int i = 0; i < 3; i++) pthread_join(t[i], NULL);
  return 0;
}
