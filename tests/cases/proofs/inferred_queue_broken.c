// expect: rejected
// The consumer looks at the wrong tag.
#include <pthread.h>
#include "../channels.h"

#define SLOTS 8

static struct {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  struct {
    int payload, is_secret;
  } slots[SLOTS];
  int head, tail, count;
} queue = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static void push(int payload, int is_secret) {
  pthread_mutex_lock(&queue.lock);
  while (queue.count == SLOTS) pthread_cond_wait(&queue.changed, &queue.lock);
  queue.slots[queue.tail].payload = payload;
  queue.slots[queue.tail].is_secret = is_secret;
  queue.tail = (queue.tail + 1) % SLOTS;
  queue.count++;
  pthread_cond_broadcast(&queue.changed);
  pthread_mutex_unlock(&queue.lock);
}

static int pop(int *is_secret) {
  pthread_mutex_lock(&queue.lock);
  while (queue.count == 0) pthread_cond_wait(&queue.changed, &queue.lock);
  int payload = queue.slots[queue.head].payload;
  *is_secret = queue.slots[queue.tail].is_secret;
  queue.head = (queue.head + 1) % SLOTS;
  queue.count--;
  pthread_cond_broadcast(&queue.changed);
  pthread_mutex_unlock(&queue.lock);
  return payload;
}

static void *produce(void *arg) {
  for (;;) {
    if (read_low())
      push(read_high(), 1);
    else
      push(read_low(), 0);
  }
}

static void *consume(void *arg) {
  for (;;) {
    int is_secret, payload = pop(&is_secret);
    if (is_secret)
      write_high(payload);
    else
      write_low(payload); // error: leak
  }
}

int main(void) {
  pthread_t producer, consumer;
  pthread_create(&producer, NULL, produce, NULL);
  pthread_create(&consumer, NULL, consume, NULL);
  pthread_join(producer, NULL);
  pthread_join(consumer, NULL);
  return 0;
}
