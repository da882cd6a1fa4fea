// expect: rejected annotation
// Another thread falsifies the precondition.
#include <pthread.h>
#include "../channels.h"

_Atomic int flag;

void *writer(void *arg) {
  flag = 1;
  return NULL;
}

_(output low) void fire(int value) _(requires flag == 0);
void *user(void *arg) {
  if (flag == 0) fire(1); // error: annotation
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, writer, NULL);
  pthread_create(&threads[1], NULL, user, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
