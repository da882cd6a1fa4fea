// expect: verified
// Each kind of statement costs the same single step.
#include <pthread.h>
#include <stdlib.h>
#include "../channels.h"

_(level high) static unsigned hidden;

static unsigned twice(unsigned n) { return 2 * n; }

static void *work(void *arg) {
  unsigned secret = read_high();
  if (secret & 1) hidden = secret * 3 + hidden / 2;
  if (secret & 2) hidden = read_high(); else twice(secret);
  if (secret & 4) { write_high(secret); hidden--; } else do { hidden++; } while (0);
  switch (secret) {
  case 1: hidden = abs((int)(secret & 7)); break;
  case 2: break;
  }
  write_low(1);
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, NULL);
  write_low(2);
  pthread_join(thread, NULL);
  return 0;
}
