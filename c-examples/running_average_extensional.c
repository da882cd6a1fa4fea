// expect: verified
//
// running_average.c with the threshold taken from the public channel. The policy then names no
// variable at all: it can be read, and audited, without the code. The paper calls this extensional.
#include <limits.h>
#include <pthread.h>

#include "channels.h"

#define MAX_SAMPLES 1000000

_(output low) void publish(long long average);

_(release high -> low when \input_count(high) >= \last_input(low) &&
                           \value == \input_sum(high) / \input_count(high))

static pthread_mutex_t sum_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t threshold_lock = PTHREAD_MUTEX_INITIALIZER;
_(level high) static long long sum;
_(level low) static int count;
_(level low) static int threshold;

_(initially sum == 0)

// Invariants tie the variables to the channels that the policy speaks of.
_(lock_invariant threshold_lock: threshold == \last_input(low))
_(lock_invariant sum_lock: count == \input_count(high) && sum == \input_sum(high))
_(lock_invariant sum_lock: 0 <= count && count <= MAX_SAMPLES &&
                           count * INT_MIN <= sum && sum <= count * INT_MAX)

static void *summer(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&sum_lock);
    if (count < MAX_SAMPLES) {
      sum += read_high();
      count++;
    }
    pthread_mutex_unlock(&sum_lock);
  }
  return NULL;
}

static void *tuner(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&threshold_lock);
    threshold = read_low();
    pthread_mutex_unlock(&threshold_lock);
  }
  return NULL;
}

static void *publisher(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&sum_lock);
    pthread_mutex_lock(&threshold_lock);
    // The threshold may be negative, so it does not rule out a division by zero.
    // breaks (undefined): if (count > threshold) {
    if (count > threshold && count > 0) {
      _(declassify) publish(sum / count);
    }
    pthread_mutex_unlock(&threshold_lock);
    pthread_mutex_unlock(&sum_lock);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  pthread_create(&threads[0], NULL, summer, NULL);
  pthread_create(&threads[1], NULL, tuner, NULL);
  pthread_create(&threads[2], NULL, publisher, NULL);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return 0;
}
