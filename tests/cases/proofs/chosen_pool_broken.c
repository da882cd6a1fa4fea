// expect: rejected race
// All share one slot.
#include <pthread.h>
#include "../channels.h"

struct job {
  int input, output;
};

static void *work(void *arg) {
  struct job *job = arg;
  job->output = job->input / 2;
  return NULL;
}

int main(void) {
  pthread_t workers[8];
  struct job jobs[8];
  int count = read_low();
  if (count < 1 || count > 8) return 1;
  for (int i = 0; i < count; i++) {
    jobs[i].input = read_low();
    pthread_create(&workers[i], NULL, work, &jobs[0]);
  }
  for (int i = 0; i < count; i++) pthread_join(workers[i], NULL);
  for (int i = 0; i < count; i++) write_low(jobs[i].output);
  return 0;
}
