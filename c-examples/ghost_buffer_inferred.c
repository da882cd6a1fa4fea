// expect: verified
//
// ghost_buffer.c with no ghost and no invariant. The proof does not need the buffer's value, only
// that it is public in the public mode, and veronica finds that by itself. Written out, it is
//
//     _(lock_invariant lock: out_mode == PUBLIC ==> \visible(buffer, low))
#include <pthread.h>

#include "channels.h"

enum mode { PUBLIC, SECRET };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum mode in_mode, out_mode;
static int buffer;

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
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

static void *router(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    if (out_mode == PUBLIC)
      low_buffer = buffer;
    else
      high_buffer = buffer;
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

static void *toggler(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    // Without the wipe a secret packet outlives the secret mode.
    // breaks (leak): /* nothing */
    buffer = 0;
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
    write_high(high_buffer);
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
