// expect: rejected
// The length never shrinks, so an old secret is sent.
#include <pthread.h>
#include <stddef.h>
#include <string.h>
#include "../channels.h"

_(input low) void rx_low(char *b, size_t n);
_(input high) void rx_high(char *b, size_t n);
_(output low) void tx_low(const char *b, size_t n);
_(output high) void tx_high(const char *b, size_t n);
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static struct {
  int secret;
  size_t len;
  char body[128];
} box;
static void *rx(void *arg) {
  for (;;) {
    char tmp[128];
    size_t n = read_low() & 127;
    int secret = read_low();
    if (secret)
      rx_high(tmp, n);
    else
      rx_low(tmp, n);
    pthread_mutex_lock(&m);
    memcpy(box.body, tmp, n);
    if (n > box.len) box.len = n;
    box.secret = secret;
    pthread_mutex_unlock(&m);
  }
}
static void *tx(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    if (box.secret)
      tx_high(box.body, box.len);
    else
      tx_low(box.body, box.len); // error: leak
    pthread_mutex_unlock(&m);
  }
}
int main(void) {
  pthread_t t[2];
  pthread_create(&t[0], NULL, rx, NULL);
  pthread_create(&t[1], NULL, tx, NULL);
  for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
  return 0;
}
