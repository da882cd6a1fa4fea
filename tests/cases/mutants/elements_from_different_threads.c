// expect: rejected
// Each thread queues its own input, so the elements are not known to be equal.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int queue[1000];
int count;

void *producer(void *arg) {
  int value = read_low();
  pthread_mutex_lock(&m);
  if (count < 1000) queue[count++] = value;
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t thread;
  int secret = read_high();
  while (read_low()) pthread_create(&thread, NULL, producer, NULL);
  pthread_mutex_lock(&m);
  if (count >= 2 && queue[0] != queue[1]) write_low(secret);
  pthread_mutex_unlock(&m);
  return 0;
}
