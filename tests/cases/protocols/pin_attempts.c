// expect: verified
// Workers share a retry limit, and release only whether the guess is right.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
_(level high) int pin = 1234;
_(level low) int attempts;
_(release high -> low when attempts <= 3 && (\value == 0 || \value == 1))

void *worker(void *arg) {
  for (;;) {
    int guess = read_low();
    pthread_mutex_lock(&m);
    if (attempts < 3) {
      attempts++; _(declassify) write_low(guess == pin);
    }
    pthread_mutex_unlock(&m);
  }
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, worker, NULL);
  pthread_create(&threads[2], NULL, worker, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
