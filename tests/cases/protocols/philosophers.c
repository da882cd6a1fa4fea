// expect: verified
// Five philosophers take their forks in order.
#include <pthread.h>
#include <stdint.h>
#include "../channels.h"

pthread_mutex_t forks[5];
unsigned uses[5];

void *philosopher(void *arg) {
  int left = (int)(intptr_t)arg, right = (left + 1) % 5;
  int first = left < right ? left : right, second = left < right ? right : left;
  for (;;) {
    pthread_mutex_lock(&forks[first]);
    pthread_mutex_lock(&forks[second]);
    uses[left]++;
    uses[right]++;
    pthread_mutex_unlock(&forks[second]);
    pthread_mutex_unlock(&forks[first]);
  }
}

int main(void) {
  pthread_t t[5];
  for (intptr_t i = 0; i < 5; i++) pthread_create(&t[i], NULL, philosopher, (void *)i);
  for (int i = 0; i < 5; i++) pthread_join(t[i], NULL);
  return 0;
}
