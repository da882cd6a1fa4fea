// expect: rejected
// `c` may be 1.
#include <pthread.h>
#include "../channels.h"

_Atomic int x;
_(def int rd(int z){ return x; })
void *t(void *a) {
  x = 1;
  return 0;
}
int main(void) {
  pthread_t th;
  pthread_create(&th, 0, t, 0);
  write_low(0);
  write_low(0); _(ghost int c = rd(0)) _(assert c == 0) // error: annotation
  pthread_join(th, 0);
  return 0;
}
