// expect: verified
// Each domain has a mailbox with its own lock.
#include <pthread.h>
#include "../channels.h"

struct box {
  pthread_mutex_t lock;
  int value;
} boxes[2] = {{PTHREAD_MUTEX_INITIALIZER}, {PTHREAD_MUTEX_INITIALIZER}};

static void put(struct box *b, int v) {
  pthread_mutex_lock(&b->lock);
  b->value = v;
  pthread_mutex_unlock(&b->lock);
}

static int get(struct box *b) {
  pthread_mutex_lock(&b->lock);
  int v = b->value;
  pthread_mutex_unlock(&b->lock);
  return v;
}

void *producer(void *arg) {
  for (;;) {
    put(&boxes[0], read_low());
    put(&boxes[1], read_high());
  }
}

void *consumer(void *arg) {
  for (;;) {
    write_low(get(&boxes[0]));
    write_high(get(&boxes[1]));
  }
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, producer, NULL);
  pthread_create(&threads[1], NULL, consumer, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
