// expect: verified
// One queue type serves public and secret data.
#include <stdbool.h>
#include "../channels.h"

#define SLOTS 8

typedef struct {
  int items[SLOTS];
  unsigned head, tail;
} queue;

static bool push(queue *q, int item) {
  if (q->tail - q->head == SLOTS) return false;
  q->items[q->tail++ % SLOTS] = item;
  return true;
}

static bool pop(queue *q, int *item) {
  if (q->tail == q->head) return false;
  *item = q->items[q->head++ % SLOTS];
  return true;
}

static queue shown, hidden;

int main(void) {
  for (;;) {
    int item;
    switch (read_low()) {
    case 0: push(&shown, read_low()); break;
    case 1: push(&hidden, read_high()); break;
    case 2:
      if (pop(&shown, &item)) write_low(item);
      break;
    case 3:
      if (pop(&hidden, &item)) write_high(item);
      break;
    default: return 0;
    }
  }
}
