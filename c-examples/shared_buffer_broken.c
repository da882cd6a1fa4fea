// expect: rejected
//
// shared_buffer.c with one slip: the router fills the public side before it looks at the mode, so
// unsigned secret packets go there too. Both lock invariants still hold. It is from them that
// veronica knows what the buffer may hold at the faulty line.
#include <pthread.h>

#include "channels.h"

_(pure) int check_signature(int packet);

_(hatch high -> low: check_signature(\last_input(high)))
_(hatch high -> low: check_signature(\last_input(high)) == 0 ? \last_input(high) : 0)

enum mode { PUBLIC, SECRET };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum mode in_mode, out_mode;
static int buffer;
static int valid;

_(level low) static _Atomic int low_buffer;
_(level high) static _Atomic int high_buffer;
_(level low) static int verdict;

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
      low_buffer = buffer; // error: leak
      if (out_mode == SECRET) {
        high_buffer = buffer;
        _(declassify) verdict = check_signature(high_buffer);
        if (verdict == 0) {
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
