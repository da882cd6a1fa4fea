// expect: verified
// Entries move down a queue with their tags.
#include <pthread.h>
#include "../channels.h"

#define N 16
struct item {
  int secret;
  int v;
};
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static struct item q[N];
static int n;
static void *add(void *arg) {
  for (;;) {
    struct item it;
    it.secret = read_low() > 0;
    it.v = it.secret ? read_high() : read_low();
    pthread_mutex_lock(&m);
    if (n < N) q[n++] = it;
    pthread_mutex_unlock(&m);
  }
}
static void *take(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    if (n == 0) {
      pthread_mutex_unlock(&m);
      continue;
    }
    struct item it = q[0];
    for (int i = 1; i < n; i++) q[i - 1] = q[i];
    n--;
    pthread_mutex_unlock(&m);
    if (it.secret)
      write_high(it.v);
    else
      write_low(it.v);
  }
}
int main(void) {
  pthread_t t[2];
  pthread_create(&t[0], NULL, add, NULL);
  pthread_create(&t[1], NULL, take, NULL);
  for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
  return 0;
}
