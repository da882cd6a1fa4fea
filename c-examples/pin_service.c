// expect: verified
//
// A PIN service with a retry limit. Worker threads take requests from a public network and check them
// against PINs that come from a hardware security module.
//
// Any such service leaks: a refusal tells the caller one value that the PIN is not. The policy bounds
// that. All that ever leaves is whether the guess was right, and only while the account has tries left.
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <veronica.h>

#define ACCOUNTS 16
#define WORKERS 4
#define MAX_TRIES 3
#define PIN_LIMIT 10000u

enum operation { OP_VERIFY, OP_STATUS, OP_REISSUE, OP_SHUTDOWN };
enum status { ST_OK, ST_WRONG_PIN, ST_LOCKED, ST_NO_ACCOUNT, ST_BAD_REQUEST };

struct request {
  uint32_t operation;
  uint32_t account;
  uint32_t guess;
};

struct reply {
  uint32_t status;
  uint32_t tries_left;
};

// The network and standard error are public. The module, the letters to customers and the fraud
// team's log are not.
_(input low) void net_receive(struct request *request);
_(output low) void net_send(const struct reply *reply);
_(input high) uint32_t hsm_random(void);
_(output high) void mail_pin_letter(uint32_t account, uint32_t pin);
_(output high) void fraud_log(uint32_t account, uint32_t guess, bool near_miss);

// The members of one struct can have different levels.
struct account {
  _(level high) uint32_t pin;
  _(level low) unsigned failures;
  bool active;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct account accounts[ACCOUNTS];
static struct request current; // the request being served
static bool stopping;
static struct {
  unsigned long accepted, refused, lockouts;
} totals;

_(release high -> low when \value == (current.guess == accounts[current.account].pin) &&
                           accounts[current.account].failures < MAX_TRIES)

static unsigned tries_left(const struct account *account) {
  return account->failures < MAX_TRIES ? MAX_TRIES - account->failures : 0;
}

// Gives the account a new PIN, and with it a new set of tries.
static void issue_pin(uint32_t id) {
  struct account *account = &accounts[id];
  account->pin = hsm_random() % PIN_LIMIT;
  account->failures = 0;
  account->active = true;
  mail_pin_letter(id, account->pin);
}

// Whether just one digit is wrong. The loop runs four times whatever the PIN is and has no branch
// on it, so the other workers cannot tell anything from how long this one takes.
static bool is_near_miss(uint32_t pin, uint32_t guess) {
  unsigned wrong = 0;
  for (int digit = 0; digit < 4; digit++) {
    wrong += pin % 10 != guess % 10;
    pin /= 10;
    guess /= 10;
  }
  return wrong == 1;
}

static enum status verify_pin(uint32_t id, uint32_t guess) {
  struct account *account = &accounts[id];
  if (guess >= PIN_LIMIT) return ST_BAD_REQUEST;

  // Off by one, this would give every caller a fourth try.
  // breaks (declassify): if (account->failures > MAX_TRIES) return ST_LOCKED;
  if (account->failures >= MAX_TRIES) return ST_LOCKED;

  // The one place where anything about a PIN becomes public.
  _(level low) bool correct;
  _(declassify) correct = guess == account->pin;

  if (correct) {
    account->failures = 0;
    totals.accepted++;
    return ST_OK;
  }

  fraud_log(id, guess, is_near_miss(account->pin, guess));
  totals.refused++;
  if (++account->failures == MAX_TRIES) {
    totals.lockouts++;
    // A helpful log line would give the PIN away.
    // breaks (leak): fprintf(stderr, "account %u locked, PIN was %u\n", id, account->pin);
    fprintf(stderr, "account %u locked\n", id);
  }
  return ST_WRONG_PIN;
}

static enum status dispatch(const struct request *request) {
  switch (request->operation) {
  case OP_VERIFY:
    return verify_pin(request->account, request->guess);
  case OP_STATUS:
    return tries_left(&accounts[request->account]) > 0 ? ST_OK : ST_LOCKED;
  case OP_REISSUE:
    issue_pin(request->account);
    return ST_OK;
  default:
    return ST_BAD_REQUEST;
  }
}

// Serves one request. Returns false when the worker should stop.
static bool serve(const struct request *request, struct reply *reply) {
  memset(reply, 0, sizeof *reply);

  pthread_mutex_lock(&lock);
  current = *request;
  if (request->operation == OP_SHUTDOWN) {
    stopping = true;
  } else if (request->account >= ACCOUNTS || !accounts[request->account].active) {
    reply->status = ST_NO_ACCOUNT;
  } else {
    reply->status = dispatch(request);
    reply->tries_left = tries_left(&accounts[request->account]);
  }
  bool running = !stopping;
  pthread_mutex_unlock(&lock);

  return running;
}

static void *worker(void *unused) {
  (void)unused;
  bool running = true;
  while (running) {
    struct request request;
    struct reply reply;
    net_receive(&request);
    running = serve(&request, &reply);
    net_send(&reply);
  }
  return NULL;
}

int main(void) {
  for (uint32_t id = 0; id < ACCOUNTS; id++) issue_pin(id);

  pthread_t workers[WORKERS];
  for (int i = 0; i < WORKERS; i++) {
    if (pthread_create(&workers[i], NULL, worker, NULL) != 0) {
      fprintf(stderr, "cannot start worker %d\n", i);
      return 1;
    }
  }
  for (int i = 0; i < WORKERS; i++) pthread_join(workers[i], NULL);

  printf("%lu accepted, %lu refused, %lu locked out\n", totals.accepted, totals.refused, totals.lockouts);
  return 0;
}
