// expect: rejected leak
// Its tag is read in a later hold of the lock.
#include <pthread.h>
#include "../channels.h"

_(input high) void read_secret_text(char *text, int size);
_(input low) void read_public_text(char *text, int size);
_(output low) void send_public(const char *text, int size);
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;

struct message {
  int secret;
  char text[128];
} slot;

void *secret_source(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    slot.secret = 1;
    read_secret_text(slot.text, 128);
    pthread_mutex_unlock(&m);
  }
}

void *public_source(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    read_public_text(slot.text, 128);
    slot.secret = 0;
    pthread_mutex_unlock(&m);
  }
}

void *sink(void *arg) {
  for (;;) {
    struct message copy;
    pthread_mutex_lock(&m);
    copy = slot;
    pthread_mutex_unlock(&m);
    pthread_mutex_lock(&m);
    copy.secret = slot.secret;
    pthread_mutex_unlock(&m);
    if (!copy.secret) send_public(copy.text, 128); // error: leak
  }
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, secret_source, NULL);
  pthread_create(&threads[1], NULL, public_source, NULL);
  pthread_create(&threads[2], NULL, sink, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  pthread_join(threads[2], NULL);
  return 0;
}
