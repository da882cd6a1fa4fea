// expect: verified
// A flag says whether any entry of a batch is secret.
#include <pthread.h>
#include <stddef.h>
#include "../channels.h"

#define CAP 64
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static int batch[CAP];
static size_t used;
static int tainted;
static void add(int v, int secret) {
  if (used < CAP) {
    batch[used++] = v;
    tainted |= secret;
  }
}
static void *a(void *arg) {
  for (;;) {
    int v = read_low();
    pthread_mutex_lock(&m);
    add(v, 0);
    pthread_mutex_unlock(&m);
  }
}
static void *b(void *arg) {
  for (;;) {
    int v = read_high();
    pthread_mutex_lock(&m);
    add(v, 1);
    pthread_mutex_unlock(&m);
  }
}
static void *flush(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    for (size_t i = 0; i < used; i++) {
      if (tainted)
        write_high(batch[i]);
      else
        write_low(batch[i]);
    }
    used = 0;
    tainted = 0;
    pthread_mutex_unlock(&m);
  }
}
int main(void) {
  pthread_t t[3];
  pthread_create(&t[0], NULL, a, NULL);
  pthread_create(&t[1], NULL, b, NULL);
  pthread_create(&t[2], NULL, flush, NULL);
  for (int i = 0; i < 3; i++) pthread_join(t[i], NULL);
  return 0;
}
