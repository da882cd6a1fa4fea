// expect: rejected race
// The structs are filled again too early.
#include <pthread.h>
#include "../channels.h"

struct task {
  pthread_t thread;
  int input;
  unsigned output;
} tasks[100];

void *worker(void *arg) {
  struct task *t = arg;
  t->output = (unsigned)t->input * 2u;
  return NULL;
}

int main(void) {
  for (int i = 0; i < 100; i++) tasks[i].input = read_low();
  for (int i = 0; i < 100; i++) pthread_create(&tasks[i].thread, NULL, worker, &tasks[i]);
  tasks[5].input = 0;
  for (int i = 0; i < 100; i++) pthread_join(tasks[i].thread, NULL);
  for (int i = 0; i < 100; i++) write_low((int)tasks[i].output);
  return 0;
}
