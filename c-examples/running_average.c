// expect: verified
//
// The running average: each sample is secret, but the average of enough of them is not. What counts
// as enough is a variable, which another thread keeps raising.
#include <limits.h>
#include <pthread.h>

#include "channels.h"

#define MAX_SAMPLES 1000000

_(output low) void publish(long long average);

static pthread_mutex_t sum_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t threshold_lock = PTHREAD_MUTEX_INITIALIZER;
_(level high) static long long sum;
_(level low) static int count;
_(level low) static int threshold = 3;

// The rule speaks of the samples that really came in, not of `sum` and `count`, so a mistake in the
// bookkeeping cannot loosen it.
_(release high -> low when \input_count(high) >= threshold &&
                           \value == \input_sum(high) / \input_count(high))

// A secret variable is taken to start with an unknown secret, unless its start is stated.
_(initially sum == 0)

// The bookkeeping is right.
_(lock_invariant sum_lock: count == \input_count(high) && sum == \input_sum(high))

// The sum cannot overflow, which would be undefined and void the proof. Arithmetic in annotations
// is over unbounded integers, so these products are exact.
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

static void *raiser(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&threshold_lock);
    if (threshold < 10) threshold++;
    pthread_mutex_unlock(&threshold_lock);
  }
  return NULL;
}

// Holds both locks until the average is out: else the threshold could rise after it was checked.
static void *publisher(void *unused) {
  (void)unused;
  for (;;) {
    pthread_mutex_lock(&sum_lock);
    pthread_mutex_lock(&threshold_lock);
    // The average of two samples says too much about each.
    // breaks (declassify): if (count > 1) {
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
  pthread_create(&threads[1], NULL, raiser, NULL);
  pthread_create(&threads[2], NULL, publisher, NULL);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return 0;
}
