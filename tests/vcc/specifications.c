// Pure and logic functions, maps, sets, states and termination.
#include <vcc.h>

_(logic \bool even(\integer n) = n % 2 == 0)
_(def \integer sum_to(\integer n) { return n <= 0 ? 0 : n + sum_to(n - 1); })

_(def \integer endless(\integer n) {
  return endless(n + 1); // VC8029
})

_(abstract int positive(int n) _(ensures \result > 0) {
  return n; // VC9501
})

_(pure) int hash(int key);
_(axiom \forall int key; hash(key) >= 0)

_(pure) int first(int *cells, int *other) _(reads cells) _(returns *cells);
_(pure) int second(int *cells, int *other) _(reads cells) _(returns *other); // VC8007
_(pure) int loosely(int *cells) _(reads cells) _(ensures \result >= *cells); // VC8007

unsigned sum(unsigned n) _(requires n <= 1000) _(returns sum_to(n)) _(decreases 0) {
  unsigned total = 0;
  for (unsigned i = 0; i < n; )
    _(invariant i <= n && total == sum_to(i) && total <= 1000 * i)
    total += ++i;
  return total;
}

void values(int key) {
  int a = hash(key), b = hash(key);
  _(assert a == b && a >= 0 && even(4) && sum_to(10) == 55)
  _(assert hash(1) == hash(2)) // VC9500
}

void stuck(int n) _(decreases 0) {
  while (n > 0) _(decreases n) {} // VC8033
}

void maps(int key) {
  _(ghost int squares[int] = \lambda int i; i * i)
  _(ghost \bool seen[int][unsigned])
  _(ghost seen[1][2] = \true)
  _(ghost squares[3] = 0)
  _(assert squares[4] == 16 && seen[1][2] && (key != 3 ==> squares[key] == key * key))
  _(assert seen[2][1]) // VC9500
}

void naturals(_(ghost \natural n)) {
  _(ghost \natural more = n + 1)
  _(assert more > 0)
  _(ghost more = n - 1) // VC8518
}

void sets(int *a, int *b) _(requires a != b) {
  _(ghost \objset both = {a} \union {b})
  _(assert a \in both && !(a \in both \diff {a}) && \subset({b}, both) && \disjoint({a}, {b}) && both \inter {a} == {a})
  _(assert both == {a}) // VC9500
}

void states(int *p) _(writes p) {
  *p = 1;
  _(ghost \state before = \now())
  *p = 2;
  _(assert \at(before, *p) == 1 && *p == 2)
  _(assert \at(before, *p) == \old(*p)) // VC9500
}
