// expect: verified
// A lock made of one atomic flag and a ghost owner.
#include <pthread.h>
#include <stdatomic.h>
#include "../channels.h"

atomic_int taken;
unsigned visits;
_(ghost int owner = 0)
_(invariant taken == 0 ==> owner == 0)

static void visit(int me) {
  for (int was = 1; was;) {
    _(atomic) { was = atomic_exchange(&taken, 1); _(ghost owner = was ? owner : me) }
  }
  _(assert owner == me)
  write_low(++visits);
  _(atomic) { taken = 0; _(ghost owner = 0) }
}

static void *first(void *arg) {
  for (;;) visit(1);
}

static void *second(void *arg) {
  for (;;) visit(2);
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, NULL, first, NULL);
  pthread_create(&b, NULL, second, NULL);
  pthread_join(a, NULL);
  pthread_join(b, NULL);
  return 0;
}
