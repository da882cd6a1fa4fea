// expect: verified
// A bounded queue with a count, in a struct behind helpers.
#include <pthread.h>
#include "../channels.h"

struct queue {
  pthread_mutex_t lock;
  pthread_cond_t room, item;
  int items[16], head, tail, count;
};
struct queue public_queue = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER};
struct queue secret_queue = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER};

static void put(struct queue *q, int value) {
  pthread_mutex_lock(&q->lock);
  while (q->count == 16) pthread_cond_wait(&q->room, &q->lock);
  q->items[q->tail] = value;
  q->tail = (q->tail + 1) % 16;
  q->count++;
  pthread_cond_signal(&q->item);
  pthread_mutex_unlock(&q->lock);
}

static int get(struct queue *q) {
  pthread_mutex_lock(&q->lock);
  while (q->count == 0) pthread_cond_wait(&q->item, &q->lock);
  int value = q->items[q->head];
  q->head = (q->head + 1) % 16;
  q->count--;
  pthread_cond_signal(&q->room);
  pthread_mutex_unlock(&q->lock);
  return value;
}

void *producer(void *arg) {
  for (;;) {
    put(&public_queue, read_low());
    put(&secret_queue, read_high());
  }
}

void *consumer(void *arg) {
  for (;;) {
    write_low(get(&public_queue));
    write_high(get(&secret_queue));
  }
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, producer, NULL);
  pthread_create(&threads[1], NULL, consumer, NULL);
  pthread_create(&threads[2], NULL, consumer, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
