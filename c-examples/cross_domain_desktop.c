// expect: verified
//
// A cross-domain desktop, after the compositor that the paper describes. One keyboard and one screen
// serve three computers that must be kept apart:
//
//                desk           the user, who may see everything
//               /    \          (data may flow upwards only)
//         finance    medical    neither may learn from the other
//               \    /
//              internet
//
// - The `input` thread reads the keyboard, and queues each key for the domain that is active.
// - The `courier` thread takes events off the queue and hands each to its domain.
// - The `compositor` thread draws the active domain's window.
// - Pasting within a domain, or up from the internet, just happens. Any other paste is shown to the
//   user first, and happens only if they approve it.
//
// Which domain is active, and when keys are pressed, is public. Which keys they are is not. Besides
// the policy, the proof is given the invariants of the two locks.
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include <veronica.h>

// The policy

_(lattice internet < finance < desk, internet < medical < desk)

#define APPROVE 1

// The buttons on the unit's front.
_(input internet) int read_button(void);

// There is one keyboard, but what is typed is as secret as the domain that it is typed for.
_(input internet) uint32_t internet_key(void);
_(input finance) uint32_t finance_key(void);
_(input medical) uint32_t medical_key(void);

// What each computer offers: the selected text, and the picture in its window.
_(input internet) uint32_t internet_selection(void);
_(input finance) uint32_t finance_selection(void);
_(input medical) uint32_t medical_selection(void);
_(input internet) uint32_t internet_frame(void);
_(input finance) uint32_t finance_frame(void);
_(input medical) uint32_t medical_frame(void);

// What each computer is sent.
_(output internet) void internet_send(int type, uint32_t data);
_(output finance) void finance_send(int type, uint32_t data);
_(output medical) void medical_send(int type, uint32_t data);

// The screen.
_(output desk) void screen_banner(int domain);
_(output desk) void screen_draw(uint32_t data);

// A value may go to any domain if it is on the screen and the user's latest answer is to approve.
_(release desk -> internet when \value == \last_output(desk) && \last_input(internet) == APPROVE)

// Domains and events

enum domain { INTERNET, FINANCE, MEDICAL, DOMAINS };
enum button { BUTTON_KEY = 2, BUTTON_NEXT, BUTTON_COPY, BUTTON_PASTE, BUTTON_OFF };
enum event_type { EVENT_KEY, EVENT_PASTE, EVENT_FOCUS };

// `data` has no level of its own: it is as secret as `domain` says.
struct event {
  enum domain domain;
  enum event_type type;
  uint32_t data;
};

// For annotations: `data` holds nothing that `domain` may not see.
#define BELONGS_TO(domain, data)                           \
  (((domain) == FINANCE ==> \visible(data, finance)) &&    \
   ((domain) == MEDICAL ==> \visible(data, medical)) &&    \
   ((domain) != FINANCE && (domain) != MEDICAL ==> \visible(data, internet)))

static bool may_flow(enum domain from, enum domain to) {
  // Treating the domains as a ladder would let finance data into the medical one.
  // breaks (annotation): return from <= to;
  return from == to || from == INTERNET;
}

static uint32_t read_key(enum domain domain) {
  switch (domain) {
  case FINANCE:
    return finance_key();
  case MEDICAL:
    return medical_key();
  default:
    return internet_key();
  }
}

static uint32_t read_selection(enum domain domain) {
  switch (domain) {
  case FINANCE:
    return finance_selection();
  case MEDICAL:
    return medical_selection();
  default:
    return internet_selection();
  }
}

static uint32_t read_frame(enum domain domain) {
  switch (domain) {
  case FINANCE:
    return finance_frame();
  case MEDICAL:
    return medical_frame();
  default:
    return internet_frame();
  }
}

static void deliver(const struct event *event) {
  switch (event->domain) {
  case FINANCE:
    finance_send(event->type, event->data);
    break;
  case MEDICAL:
    medical_send(event->type, event->data);
    break;
  default:
    internet_send(event->type, event->data);
    break;
  }
}

// The queue from the input thread to the courier. Events for different domains sit side by side.

#define QUEUE_SIZE 32

struct queue {
  pthread_mutex_t lock;
  pthread_cond_t not_empty;
  struct event slots[QUEUE_SIZE];
  unsigned head, count;
  bool closed;
};

static struct queue queue = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .not_empty = PTHREAD_COND_INITIALIZER,
};

// Every slot holds data that the domain named in it may see.
_(lock_invariant queue.lock: queue.head < QUEUE_SIZE)
_(lock_invariant queue.lock:
  \forall unsigned i; i < QUEUE_SIZE ==> BELONGS_TO(queue.slots[i].domain, queue.slots[i].data))

// Drops the event if the queue is full, so that a stalled courier cannot freeze the keyboard.
static void queue_push(struct queue *q, const struct event *event) {
  pthread_mutex_lock(&q->lock);
  if (q->count < QUEUE_SIZE) {
    q->slots[(q->head + q->count) % QUEUE_SIZE] = *event;
    q->count++;
    pthread_cond_signal(&q->not_empty);
  }
  pthread_mutex_unlock(&q->lock);
}

// Returns false once the queue is closed and empty.
static bool queue_pop(struct queue *q, struct event *event) {
  pthread_mutex_lock(&q->lock);
  while (q->count == 0 && !q->closed) pthread_cond_wait(&q->not_empty, &q->lock);
  bool found = q->count > 0;
  if (found) {
    *event = q->slots[q->head];
    q->head = (q->head + 1) % QUEUE_SIZE;
    q->count--;
  }
  pthread_mutex_unlock(&q->lock);
  return found;
}

static void queue_close(struct queue *q) {
  pthread_mutex_lock(&q->lock);
  q->closed = true;
  pthread_cond_broadcast(&q->not_empty);
  pthread_mutex_unlock(&q->lock);
}

// The desk. Its lock also covers the screen and the internet's input channel, whose histories the
// policy speaks of: nothing may be drawn or read between a question and the release that it allows.

static pthread_mutex_t desk_lock = PTHREAD_MUTEX_INITIALIZER;
static enum domain active = INTERNET;
static atomic_bool powered = true;

static struct {
  bool full;
  enum domain owner;
  uint32_t data;
} clipboard;

_(lock_invariant desk_lock: active < DOMAINS && BELONGS_TO(clipboard.owner, clipboard.data))

static void copy(void) {
  clipboard.data = read_selection(active);
  // With a stale owner, a secret would pass for something copied from the internet.
  // breaks (annotation): if (!clipboard.full) clipboard.owner = active;
  clipboard.owner = active;
  clipboard.full = true;
}

static bool user_approves(uint32_t data) {
  screen_banner(active);
  screen_draw(data);
  return read_button() == APPROVE;
}

// Gives the clipboard's contents, if the active domain may have them.
static bool paste(uint32_t *data) {
  if (!clipboard.full) return false;
  if (may_flow(clipboard.owner, active)) {
    *data = clipboard.data;
    return true;
  }

  // Asking is not enough: the answer has to count.
  // breaks (declassify): user_approves(clipboard.data);
  if (!user_approves(clipboard.data)) return false;
  _(level internet) uint32_t approved;
  _(declassify) approved = clipboard.data;
  *data = approved;
  return true;
}

// Acts on one button. Returns whether that made an event for the active domain.
static bool handle_button(struct event *event) {
  *event = (struct event){.domain = active};
  switch (read_button()) {
  case BUTTON_KEY:
    event->type = EVENT_KEY;
    event->data = read_key(active);
    return true;
  case BUTTON_NEXT:
    active = (active + 1) % DOMAINS;
    event->domain = active;
    event->type = EVENT_FOCUS;
    return true;
  case BUTTON_COPY:
    copy();
    return false;
  case BUTTON_PASTE:
    event->type = EVENT_PASTE;
    return paste(&event->data);
  case BUTTON_OFF:
    atomic_store(&powered, false);
    return false;
  default:
    return false;
  }
}

// The threads

static void *input(void *unused) {
  (void)unused;
  while (atomic_load(&powered)) {
    struct event event;
    pthread_mutex_lock(&desk_lock);
    bool made = handle_button(&event);
    pthread_mutex_unlock(&desk_lock);
    if (made) queue_push(&queue, &event);
  }
  queue_close(&queue);
  return NULL;
}

static void *courier(void *unused) {
  (void)unused;
  struct event event;
  while (queue_pop(&queue, &event)) deliver(&event);
  return NULL;
}

static void *compositor(void *unused) {
  (void)unused;
  while (atomic_load(&powered)) {
    pthread_mutex_lock(&desk_lock);
    screen_banner(active);
    screen_draw(read_frame(active));
    pthread_mutex_unlock(&desk_lock);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  if (pthread_create(&threads[0], NULL, input, NULL) != 0 ||
      pthread_create(&threads[1], NULL, courier, NULL) != 0 ||
      pthread_create(&threads[2], NULL, compositor, NULL) != 0) {
    fputs("cannot start the desktop\n", stderr);
    return 1;
  }
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return 0;
}
