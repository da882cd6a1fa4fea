// expect: rejected leak
// The toggler leaves the old contents in use.
#include <pthread.h>
#include "../channels.h"

_(release high -> low when \value == \last_output(high) && \last_input(low) == 1)

struct state {
  pthread_mutex_t lock;
  int buf;
  _Bool valid;
  _Bool in_mode, out_mode;
};

_(level low) _Atomic int low_buf;
_(level high) _Atomic int high_buf;
static void enter(struct state *s) { pthread_mutex_lock(&s->lock); }

static void leave(struct state *s) { pthread_mutex_unlock(&s->lock); }

static int is_public(_Bool mode) { return mode == 0; }

static void fill(struct state *s) {
  s->buf = is_public(s->in_mode) ? read_low() : read_high();
  s->valid = 1;
}

static void route(struct state *s) {
  if (!s->valid) return;
  if (is_public(s->out_mode)) {
    low_buf = s->buf; // error: leak
    return;
  }
  high_buf = s->buf;
  write_high(s->buf);
  if (read_low() == 1) {
    _(declassify) low_buf = high_buf;
  }
}

static void toggle(struct state *s) {
  s->in_mode = !s->in_mode;
  s->out_mode = s->in_mode;
}

void *reader(void *arg) {
  for (;;) {
    enter(arg);
    fill(arg);
    leave(arg);
  }
}

void *router(void *arg) {
  for (;;) {
    enter(arg);
    route(arg);
    leave(arg);
  }
}

void *toggler(void *arg) {
  for (;;) {
    enter(arg);
    toggle(arg);
    leave(arg);
  }
}

void *low_writer(void *arg) {
  for (;;) write_low(low_buf);
}

void *high_writer(void *arg) {
  for (;;) {
    enter(arg);
    write_high(high_buf);
    leave(arg);
  }
}

int main(void) {
  struct state state;
  pthread_t threads[5];
  pthread_mutex_init(&state.lock, NULL);
  state.buf = state.valid = 0;
  state.in_mode = state.out_mode = 0;
  pthread_create(&threads[0], NULL, high_writer, &state);
  pthread_create(&threads[1], NULL, low_writer, &state);
  pthread_create(&threads[2], NULL, toggler, &state);
  pthread_create(&threads[3], NULL, router, &state);
  pthread_create(&threads[4], NULL, reader, &state);
  for (int i = 0; i < 5; i++) pthread_join(threads[i], NULL);
  return 0;
}
