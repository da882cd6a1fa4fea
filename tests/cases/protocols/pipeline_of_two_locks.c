// expect: verified
// A tagged value moves through two stages, each with its lock.
#include <pthread.h>
#include "../channels.h"

struct stage {
  pthread_mutex_t lock;
  int secret, value;
} first = {PTHREAD_MUTEX_INITIALIZER}, second = {PTHREAD_MUTEX_INITIALIZER};

static void put(struct stage *s, int secret, int value) {
  pthread_mutex_lock(&s->lock);
  s->secret = secret;
  s->value = value;
  pthread_mutex_unlock(&s->lock);
}

static int take(struct stage *s, int *value) {
  pthread_mutex_lock(&s->lock);
  int secret = s->secret;
  *value = s->value;
  pthread_mutex_unlock(&s->lock);
  return secret;
}

void *source(void *arg) {
  for (;;) {
    if (read_low())
      put(&first, 1, read_high());
    else
      put(&first, 0, read_low());
  }
}

void *middle(void *arg) {
  for (;;) {
    int v, secret = take(&first, &v);
    put(&second, secret, v / 2);
  }
}

void *sink(void *arg) {
  for (;;) {
    int v;
    if (take(&second, &v))
      write_high(v);
    else
      write_low(v);
  }
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, source, NULL);
  pthread_create(&threads[1], NULL, middle, NULL);
  pthread_create(&threads[2], NULL, sink, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
