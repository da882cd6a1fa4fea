// expect: rejected
// flags: --force --allow undefined
// The loop of joins leaves one kind of thread running.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
unsigned total, lines;
void *work(void *a) { return 0; }
void *logger(void *a) {
  pthread_mutex_lock(&m);
  total++;
  lines++;
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  while (read_low()) {
    pthread_t w[2], l;
    for (int i = 0; i < 2; i++) pthread_create(&w[i], 0, work, 0);
    for (int i = 0; i < 2; i++) pthread_join(w[i], 0);
    total = 0; // error: race
    pthread_create(&l, 0, logger, 0);
    pthread_mutex_lock(&m);
    write_low(lines);
    pthread_mutex_unlock(&m);
  }
  return 0;
}
