// expect: rejected race
// Two workers share each element.
#include <pthread.h>
#include "../channels.h"

static int results[1000];

static void *work(void *arg) {
  results[(long)arg / 2] = read_low();
  return NULL;
}

int main(void) {
  pthread_t workers[1000];
  for (long i = 0; i < 1000; i++) pthread_create(&workers[i], NULL, work, (void *)i);
  for (int i = 0; i < 1000; i++) pthread_join(workers[i], NULL);
  for (int i = 0; i < 1000; i++) write_low(results[i]);
  return 0;
}
