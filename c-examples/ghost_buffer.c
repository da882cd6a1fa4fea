// expect: verified
//
// The shared buffer of the paper's appendix. It has no `valid` flag and declassifies nothing: the
// toggler wipes the buffer instead. To say what the buffer holds, the invariant must tell "wiped"
// from "filled", which no variable of the program records. A ghost variable does.
#include <pthread.h>

#include "channels.h"

enum mode { PUBLIC, SECRET };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum mode in_mode, out_mode;
static int buffer;

_(level low) static _Atomic int low_buffer;
_(level high) static _Atomic int high_buffer;

// Ghost state exists only in the proof. The compiler never sees it, and real code cannot read it.
_(ghost int filled = 0)

_(lock_invariant lock: in_mode == out_mode)
_(lock_invariant lock: !filled ==> buffer == 0)
_(lock_invariant lock: filled ==> buffer == (in_mode == PUBLIC ? \last_input(low) : \last_input(high)))

static void *reader(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    if (in_mode == PUBLIC)
      buffer = read_low();
    else
      buffer = read_high();
    _(ghost filled = 1)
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
    // Without the wipe the ghost would lie, and the unlock below is where that shows.
    // breaks (annotation): /* nothing */
    buffer = 0;
    _(ghost filled = 0)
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
