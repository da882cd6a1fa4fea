// expect: verified
//
// The shared buffer with nothing but its policy, and its state in a struct behind helper functions.
// veronica finds the lock invariants that shared_buffer.c spells out, and then proves them as it
// would written ones. `veronica annotations` prints them.
#include <pthread.h>
#include <stdbool.h>

#include "channels.h"

_(pure) int check_signature(int packet);

_(hatch high -> low: check_signature(\last_input(high)))
_(hatch high -> low: check_signature(\last_input(high)) == 0 ? \last_input(high) : 0)

enum mode { PUBLIC, SECRET };

struct mailbox {
  pthread_mutex_t lock;
  enum mode in_mode, out_mode;
  bool valid;
  int packet;
};

static struct mailbox mailbox = {.lock = PTHREAD_MUTEX_INITIALIZER};

_(level low) static _Atomic int low_buffer;
_(level high) static _Atomic int high_buffer;

static void mailbox_fill(struct mailbox *box) {
  pthread_mutex_lock(&box->lock);
  box->packet = box->in_mode == PUBLIC ? read_low() : read_high();
  box->valid = true;
  pthread_mutex_unlock(&box->lock);
}

static void publish_if_signed(int packet) {
  _(level low) int verdict;
  _(declassify) verdict = check_signature(packet);
  if (verdict == 0) {
    _(declassify) low_buffer = packet;
  }
}

static void mailbox_route(struct mailbox *box) {
  pthread_mutex_lock(&box->lock);
  if (box->valid && box->out_mode == PUBLIC) {
    low_buffer = box->packet;
  } else if (box->valid) {
    high_buffer = box->packet;
    publish_if_signed(box->packet);
  }
  pthread_mutex_unlock(&box->lock);
}

static void mailbox_toggle(struct mailbox *box) {
  pthread_mutex_lock(&box->lock);
  // If the packet stayed valid, a secret one would be routed in the public mode.
  // breaks (leak): /* nothing */
  box->valid = false;
  box->in_mode = box->in_mode == PUBLIC ? SECRET : PUBLIC;
  box->out_mode = box->in_mode;
  pthread_mutex_unlock(&box->lock);
}

static void *reader(void *box) {
  for (;;) mailbox_fill(box);
  return NULL;
}

static void *router(void *box) {
  for (;;) mailbox_route(box);
  return NULL;
}

static void *toggler(void *box) {
  for (;;) mailbox_toggle(box);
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
  pthread_create(&threads[0], NULL, reader, &mailbox);
  pthread_create(&threads[1], NULL, router, &mailbox);
  pthread_create(&threads[2], NULL, toggler, &mailbox);
  pthread_create(&threads[3], NULL, low_writer, NULL);
  pthread_create(&threads[4], NULL, high_writer, NULL);
  for (int i = 0; i < 5; i++) pthread_join(threads[i], NULL);
  return 0;
}
