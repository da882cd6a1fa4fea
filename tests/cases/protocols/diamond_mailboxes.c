// expect: verified
// Two incomparable levels share a tagged slot.
#include <pthread.h>
#include "../channels.h"

_(lattice low < a < high, low < b < high)

_(input a) int read_a(void);
_(input b) int read_b(void);
_(output a) void write_a(int value);
_(output b) void write_b(int value);
enum tag { EMPTY, FOR_A, FOR_B };

struct {
  pthread_mutex_t lock;
  enum tag tag;
  int value;
} box = {PTHREAD_MUTEX_INITIALIZER};

static void post(enum tag tag, int value) {
  pthread_mutex_lock(&box.lock);
  box.tag = tag;
  box.value = value;
  pthread_mutex_unlock(&box.lock);
}

void *from_a(void *arg) {
  for (;;) post(FOR_A, read_a());
}

void *from_b(void *arg) {
  for (;;) post(FOR_B, read_b());
}

void *router(void *arg) {
  for (;;) {
    pthread_mutex_lock(&box.lock);
    enum tag tag = box.tag;
    int value = box.value;
    box.tag = EMPTY;
    pthread_mutex_unlock(&box.lock);
    switch (tag) {
    case FOR_A:
      write_a(value);
      break;
    case FOR_B:
      write_b(value);
      break;
    case EMPTY:
      break;
    }
  }
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, from_a, NULL);
  pthread_create(&threads[1], NULL, from_b, NULL);
  pthread_create(&threads[2], NULL, router, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
