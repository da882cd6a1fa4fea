// expect: verified
// A global invariant calls an atomic visible.
#include <pthread.h>
#include "../channels.h"

_Atomic int shown;
_(invariant \visible(shown, low))

static void *set(void *arg) {
  if (read_low() > 0)
    shown = 1;
  else
    shown = 2;
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, set, NULL);
  write_low(shown);
  pthread_join(thread, NULL);
  return 0;
}
