// Loops, jumps and contracts.
#include <vcc.h>

unsigned triple(unsigned n)
  _(requires n < 1000)
  _(returns 3 * n)
{
  unsigned total = 0;
  for (unsigned i = 0; i < n; i++)
    _(invariant i <= n && total == 3 * i)
    total += 3;
  return total;
}

void loop_forgets(unsigned n) {
  unsigned i = 0, untouched = 7;
  while (i < n) i++;
  _(assert untouched == 7)
  _(assert i == n) // VC9500
}

void invariant_broken(void) {
  int i = 0;
  while (i < 10)
    _(invariant i != 5) // VC9500
  {
    i++;
  }
}

int weight(int kind) _(ensures \result == (kind == 1 ? 3 : kind == 2 ? 2 : 0)) {
  int sum = 0;
  switch (kind) {
  case 1: sum += 1;
  case 2: sum += 2; break;
  default: goto done;
  }
  _(assert sum > 0)
done:
  return sum;
}

int count_up(void) _(ensures \result == 4) {
  int n = 0;
again:
  _(assert 0 <= n && n < 4)
  if (++n < 4) goto again;
  return n;
}

int count_up_unknown(void) _(ensures \result == 1) {
  int n = 0;
again:
  if (n < 4) { n++; goto again; }
  return n - 3; // VC9501
}

int seven(void) { return 7; }

void body_is_hidden(void) {
  int n = seven();
  _(assert n == 7) // VC9500
}

void precondition(unsigned n) {
  if (n < 10 && triple(n) > 30) _(assert \false)
  triple(n); // VC9502
}

void split(int n _(ghost int half) _(out int rest))
  _(requires 0 <= half && half <= n)
  _(ensures half + rest == n)
{
  _(ghost rest = n - half)
}

void uses_ghosts(void) {
  _(ghost int rest)
  split(9 _(ghost 4) _(out rest));
  _(assert rest == 5)
  _(assert rest == 4) // VC9500
}

int same_name(int n) _(returns 1) { return 1; }
int same_name(int *p) _(returns 2) { return 2; }
void overloads(int *p) { int sum = same_name(0) + same_name(p); _(assert sum == 3) }
