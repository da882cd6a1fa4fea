// expect: verified
// The tree keeps the lock.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int cell;

static void f0(void) { write_low(0); }

#define LEVEL(f, g)     \
  static void f(void) { \
    g();                \
    g();                \
  }

LEVEL(f1, f0)
LEVEL(f2, f1)
LEVEL(f3, f2)
LEVEL(f4, f3)
LEVEL(f5, f4)
LEVEL(f6, f5)
LEVEL(f7, f6)
LEVEL(f8, f7)
LEVEL(f9, f8)
LEVEL(f10, f9)
LEVEL(f11, f10)
LEVEL(f12, f11)
LEVEL(f13, f12)
LEVEL(f14, f13)
LEVEL(f15, f14)
LEVEL(f16, f15)
LEVEL(f17, f16)
LEVEL(f18, f17)
LEVEL(f19, f18)
LEVEL(f20, f19)
LEVEL(f21, f20)
LEVEL(f22, f21)
LEVEL(f23, f22)
LEVEL(f24, f23)

void *worker(void *arg) {
  pthread_mutex_lock(&m);
  cell = 0;
  f24();
  write_low(cell);
  pthread_mutex_unlock(&m);
  return NULL;
}

void *other(void *arg) {
  pthread_mutex_lock(&m);
  cell = read_high();
  pthread_mutex_unlock(&m);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, worker, NULL);
  pthread_create(&threads[1], NULL, other, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
