// Pointers, arrays, structs, globals and the heap.
#include <vcc.h>
#include <stdlib.h>

struct range { int low, high; };
struct table { struct range bounds; int cells[8]; unsigned used; };
int counter;

void swap(int *a, int *b)
  _(writes a, b)
  _(ensures *a == \old(*b) && *b == \old(*a))
{
  int kept = *a;
  *a = *b;
  *b = kept;
}

void may_alias(int *a, int *b) _(writes a, b) {
  *a = 1;
  *b = 2;
  _(assert *a == 1) // VC9500
}

void member_may_alias(struct range *r, int *p) _(writes \span(r), p) {
  r->low = 1;
  r->high = 2;
  _(assert r->low == 1)
  *p = 3;
  _(assert r->low == 1) // VC9500
}

int peek(int *p) {
  return *p; // VC8512
}

void poke(int *p) _(requires \mutable(p)) {
  *p = 1; // VC8507
}

void caller_needs_writes(int *p) _(requires \mutable(p)) {
  swap(p, p); // VC8510
}

void frame(void) {
  int x = 1, y = 2, z = 3, *p = &z;
  swap(&x, &y);
  _(assert x == 2 && y == 1 && *p == 3)
}

void clear(int *cells, size_t count)
  _(writes \array_range(cells, count))
  _(ensures \forall size_t i; i < count ==> cells[i] == 0)
{
  for (size_t i = 0; i < count; i++)
    _(invariant \forall size_t j; j < i ==> cells[j] == 0)
    cells[i] = 0;
}

void clear_too_far(int *cells, size_t count) _(writes \array_range(cells, count)) {
  cells[count] = 0; // VC8507
}

size_t find(int *cells, size_t count, int wanted)
  _(requires \thread_local_array(cells, count))
  _(ensures \result < count ==> cells[\result] == wanted)
  _(ensures \forall size_t i; i < \result ==> cells[i] != wanted)
{
  size_t at = 0;
  while (at < count && cells[at] != wanted)
    _(invariant \forall size_t i; i < at ==> cells[i] != wanted)
    at++;
  return at;
}

void reset(struct table *t)
  _(writes \extent(t))
  _(maintains \extent_mutable(t))
  _(ensures t->cells[7] == 0 && t->used == 0 && \unchanged(t->bounds.low))
{
  t->used = 0;
  clear(t->cells, 8);
}

void past_the_member(struct table *t) _(writes \extent(t)) {
  t->cells[8] = 0; // VC8507
}

void span_is_shallow(struct table *t) _(writes \span(t)) {
  t->cells[0] = 0;
  t->bounds.low = 0; // VC8507
}

struct range widened(struct range r) _(requires r.high < 100) _(ensures \result.high == r.high + 1) {
  r.high++;
  return r;
}

void copies(struct table *t) _(writes \extent(t)) {
  struct table other = {{1, 2}, {5, 6}};
  *t = other;
  t->bounds = widened(t->bounds);
  _(assert t->cells[1] == 6 && t->cells[2] == 0 && t->bounds.high == 3)
  _(assert \deep_eq(*t, other)) // VC9500
}

void count(void) _(writes &counter) _(requires counter < 9) _(ensures counter == \old(counter) + 1) { counter++; }

int unguarded_global(void) {
  return counter; // VC8512
}

struct range *create(void) _(ensures \result ==> \extent_fresh(\result) && \extent_mutable(\result) && \malloc_root(\result)) {
  return malloc(sizeof(struct range));
}

void lifetime(struct range *other) _(requires \mutable(other)) {
  struct range *r = create();
  if (!r) return;
  r->low = 1;
  _(assert r != other)
  free(r);
  r->low = 2; // VC8507
}

void unchecked_allocation(size_t n) _(requires 0 < n && n < 100) {
  int *cells = malloc(n * sizeof(int));
  if (cells) clear(cells, n);
  cells[0] = 1; // VC8507
}

void loop_writes(int *a, int *b, int n) _(writes a, b) _(requires a != b && *b == 0) {
  while (n > 0) _(writes a) *a = n--;
  _(assert *b == 0)
  while (n < 0) *a = n++;
  _(assert *b == 0) // VC9500
}

void addresses(struct range *r, int *p) {
  _(assert \addr_eq(r, &r->low) && \addr(p + 2) == \addr(p) + 8)
  _(assert \in_array(p + 1, p, 2) && !\in_array(p + 2, p, 2) && \arrays_disjoint(p, 2, p + 2, 5))
  _(assert (int *) (void *) p == p)
  _(assert (int *) ((char *) p + 1) == p + 1) // VC9500
}
