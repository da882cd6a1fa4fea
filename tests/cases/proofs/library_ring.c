// expect: verified
// A file with no `main` keeps a tagged ring between calls.
#include <stdbool.h>
#include "../channels.h"

#define N 16
static struct {
  int v;
  bool secret;
} ring[N];
static unsigned head, tail;
static bool put(int v, bool s) {
  if (tail - head == N) return false;
  ring[tail % N].v = v;
  ring[tail % N].secret = s;
  tail++;
  return true;
}
bool put_public(int v) { return put(v, false); }
bool put_secret(_(level high) int v) { return put(v, true); }
int next_public(void) {
  while (head != tail) {
    unsigned i = head++ % N;
    if (!ring[i].secret) return ring[i].v;
    write_high(ring[i].v);
  }
  return -1;
}
