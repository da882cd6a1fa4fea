// What needs ownership is reported, and the other functions still get verdicts.
#include <vcc.h>

struct counter {
  int value;
  _(invariant value >= 0) // VC0000
};

void open(int *p) {
  _(unwrap p) // VC0000
}

void inspect(struct counter *c) {}

void closed(int *p)
  _(requires \wrapped(p)) // VC0000
{}

int plain(int n) _(returns n) { return n; }
