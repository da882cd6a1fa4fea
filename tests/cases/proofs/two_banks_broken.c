// expect: rejected
// The wrong bank is tagged.
#include <pthread.h>
#include <stdbool.h>
#include "../channels.h"

#define N 32
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static int bank[2][N];
static bool bank_secret[2];
static int front;
static void *fill(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    int back = 1 - front;
    bool s = read_low() != 0;
    for (int i = 0; i < N; i++) bank[back][i] = s ? read_high() : read_low();
    bank_secret[front] = s;
    front = back;
    pthread_mutex_unlock(&m);
  }
}
static void *show(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    for (int i = 0; i < N; i++) {
      if (bank_secret[front])
        write_high(bank[front][i]);
      else
        write_low(bank[front][i]); // error: leak
    }
    pthread_mutex_unlock(&m);
  }
}
int main(void) {
  pthread_t t[2];
  pthread_create(&t[0], NULL, fill, NULL);
  pthread_create(&t[1], NULL, show, NULL);
  for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
  return 0;
}
