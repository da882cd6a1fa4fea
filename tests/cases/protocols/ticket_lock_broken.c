// expect: rejected annotation
// A thread does not wait for its turn.
#include <pthread.h>
#include <stdint.h>
#include "../channels.h"

_Atomic unsigned long long next, serving;
unsigned total;
_(ghost long long tickets[2] = {-1, -1})
_(invariant serving <= next && tickets[0] < next && tickets[1] < next)
_(invariant (tickets[0] < 0 || tickets[0] >= serving) && (tickets[1] < 0 || tickets[1] >= serving))
_(invariant tickets[0] < 0 || tickets[0] != tickets[1])

void *worker(void *arg) {
  intptr_t me = (intptr_t)arg;
  unsigned long long mine;
  _(atomic) {
    _(assume next < 1000000)
    mine = next++;
    _(ghost tickets[me] = mine)
  }
  _(assert serving == mine && tickets[me] == mine) // error: annotation
  total++;
  _(atomic) {
    serving = mine + 1;
    _(ghost tickets[me] = -1)
  }
  return NULL;
}

int main(void) {
  pthread_t t[2];
  for (intptr_t i = 0; i < 2; i++) pthread_create(&t[i], NULL, worker, (void *)i);
  for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
  return 0;
}
