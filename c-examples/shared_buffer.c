// expect: verified
//
// The shared buffer (the paper's first figure, with the fifth thread from its further examples).
//
//     low  --+             +--> low_buffer  --> low
//            +--> buffer --+        ^ if signed
//     high --+             +--> high_buffer --> high
//
// Public and secret packets take turns in one buffer, so no fixed level suits it: what it holds
// depends on the mode. A secret packet may go public only if it carries a good signature.
#include <pthread.h>

#include "channels.h"

// Returns 0 for a good signature. Its code does not matter, only that it is a function of the packet.
_(pure) int check_signature(int packet);

// The policy has two escape hatches. Anyone may learn whether the latest secret packet is signed
// and, if it is, the packet itself.
_(hatch high -> low: check_signature(\last_input(high)))
_(hatch high -> low: check_signature(\last_input(high)) == 0 ? \last_input(high) : 0)

enum mode { PUBLIC, SECRET };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum mode in_mode, out_mode;
static int buffer; // no level: public at some times, secret at others
static int valid;  // whether `buffer` was filled in the present mode

// A level is a promise that holds at all times. The writers read these two without the lock, which
// in C is a data race unless they are atomic.
_(level low) static _Atomic int low_buffer;
_(level high) static _Atomic int high_buffer;
_(level low) static int verdict;

// Why the program is secure. A thread may rely on these when it takes the lock, and must have made
// them true again when it lets go. shared_buffer_inferred.c leaves them to veronica.
_(lock_invariant lock: in_mode == out_mode)
_(lock_invariant lock: valid ==> buffer == (in_mode == PUBLIC ? \last_input(low) : \last_input(high)))

// Fills the buffer from the channel that the mode selects.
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

// Copies the buffer to the side that the mode selects.
static void *router(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&lock);
    if (valid) {
      if (out_mode == PUBLIC) {
        // The modes agree, so this is the latest public packet.
        low_buffer = buffer;
      } else {
        high_buffer = buffer;
        // The first hatch. Once released, the verdict is public and may steer a branch.
        _(declassify) verdict = check_signature(high_buffer);
        if (verdict == 0) {
          // The second hatch.
          _(declassify) low_buffer = high_buffer;
        }
      }
    }
    pthread_mutex_unlock(&lock);
  }
  return NULL;
}

// Changes the mode. What is left in the buffer belongs to the old one, so it must not be routed.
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
