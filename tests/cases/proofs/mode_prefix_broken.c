// expect: rejected
// A missing `break` sends the secret mode to the public output.
#include <pthread.h>
#include "../channels.h"

#define N 256
typedef enum { IDLE, CLEAR, CLASSIFIED } mode_t_;
static struct {
  pthread_mutex_t mu;
  mode_t_ mode;
  int len;
  int data[N];
} st = {PTHREAD_MUTEX_INITIALIZER, IDLE, 0, {0}};
static void load(mode_t_ mode, int n) {
  for (int i = 0; i < n; i++) st.data[i] = mode == CLASSIFIED ? read_high() : read_low();
  st.len = n;
  st.mode = mode;
}
static void *loader(void *arg) {
  for (;;) {
    int n = read_low();
    if (n < 0 || n > N) continue;
    pthread_mutex_lock(&st.mu);
    load(read_low() ? CLASSIFIED : CLEAR, n);
    pthread_mutex_unlock(&st.mu);
  }
}
static void *drain(void *arg) {
  for (;;) {
    pthread_mutex_lock(&st.mu);
    switch (st.mode) {
      case CLASSIFIED:
        for (int i = 0; i < st.len; i++) write_high(st.data[i]);
      case CLEAR:
        for (int i = 0; i < st.len; i++) write_low(st.data[i]); // error: leak
        break;
      default:
        break;
    }
    st.mode = IDLE;
    pthread_mutex_unlock(&st.mu);
  }
}
int main(void) {
  pthread_t t[2];
  pthread_create(&t[0], NULL, loader, NULL);
  pthread_create(&t[1], NULL, drain, NULL);
  for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
  return 0;
}
