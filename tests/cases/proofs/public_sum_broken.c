// expect: rejected
// Every slot is summed.
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include "../channels.h"

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static unsigned v[32];
static bool secret[32];
static void *a(void *arg) {
  for (;;) {
    int i = read_low() & 31;
    pthread_mutex_lock(&m);
    secret[i] = read_low();
    v[i] = secret[i] ? read_high() : read_low();
    pthread_mutex_unlock(&m);
  }
}
static void *b(void *arg) {
  for (;;) {
    unsigned s = 0;
    pthread_mutex_lock(&m);
    for (int i = 0; i < 32; i++) s += v[i];
    pthread_mutex_unlock(&m);
    write_low(s); // error: leak
  }
}
int main(void) {
  pthread_t t[2];
  pthread_create(&t[0], NULL, a, NULL);
  pthread_create(&t[1], NULL, b, NULL);
  for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
  return 0;
}
