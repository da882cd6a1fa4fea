// expect: verified
//
// confirmed_declassification.c with nothing but its policy: the lock invariants are inferred.
#include <pthread.h>

#include "channels.h"

#define YES 1

_(release high -> low when \value == \last_output(high) && \last_input(low) == YES)

enum mode { PUBLIC, SECRET };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum mode in_mode, out_mode;
static int buffer;
static int valid;

_(level low) static _Atomic int low_buffer;
_(level high) static _Atomic int high_buffer;

static void *reader(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    if (in_mode == PUBLIC)
      buffer = read_low();
    else
      buffer = read_high();
    valid = 1;
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

static void *router(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    if (valid) {
      if (out_mode == PUBLIC) {
        low_buffer = buffer;
      } else {
        high_buffer = buffer;
        write_high(buffer);
        int answer = read_low();
        // Nobody asked the user about a packet that arrives after the answer.
        // breaks (declassify): high_buffer = read_high(); if (answer == YES) {
        if (answer == YES) {
          _(declassify) low_buffer = high_buffer;
        }
      }
    }
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

static void *toggler(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    valid = 0;
    in_mode = in_mode == PUBLIC ? SECRET : PUBLIC;
    out_mode = in_mode;
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

static void *low_writer(void *unused) {
  (void)unused;
  for (;;) {
    write_low(low_buffer);
  }
  return NULL;
}

static void *high_writer(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    write_high(high_buffer);
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[5];
  pthread_create(&threads[0], NULL, reader, NULL);
  pthread_create(&threads[1], NULL, router, NULL);
  pthread_create(&threads[2], NULL, toggler, NULL);
  pthread_create(&threads[3], NULL, low_writer, NULL);
  pthread_create(&threads[4], NULL, high_writer, NULL);
  for (int i = 0; i < 5; i++) pthread_join(threads[i], NULL);
  return 0;
}
