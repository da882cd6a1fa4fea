// expect: verified
//
// Confirmed declassification: the shared buffer again, but a trusted user takes the place of the
// signature check. A secret packet is shown on the secret display, and goes public if the user agrees.
#include <pthread.h>

#include "channels.h"

#define YES 1

// A hatch says what may be released. A `release` rule can also say when: here, only the very value
// that is on display, and only if the latest answer was yes.
_(release high -> low when \value == \last_output(high) && \last_input(low) == YES)

enum mode { PUBLIC, SECRET };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum mode in_mode, out_mode;
static int buffer;
static int valid;

_(level low) static _Atomic int low_buffer;
_(level high) static _Atomic int high_buffer;

_(lock_invariant lock: in_mode == out_mode)
_(lock_invariant lock: valid ==> buffer == (in_mode == PUBLIC ? \last_input(low) : \last_input(high)))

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
        write_high(buffer); // ask
        int answer = read_low();
        // "Not no" is weaker than the "yes" that the policy asks for.
        // breaks (declassify): if (answer != 0) {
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

// The policy speaks of the display, so the display is shared state like any variable. Without the
// lock, this thread could load an old packet and show it between the question and the answer. The
// paper needs no lock here because its language loads and outputs in a single step.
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
