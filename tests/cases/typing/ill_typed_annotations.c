// expect: error
// Every ill-typed annotation is reported, in one run.
#include "../channels.h"
#include <pthread.h>

struct pair { int first, second; } pair;
int count, *pointer;
pthread_mutex_t lock;

_(level hihg) int key; // error: syntax
_(invariant cuont > 0) // error: syntax
_(invariant pair.third > 0) // error: syntax
_(invariant pair) // error: syntax
_(invariant pointer == 5) // error: syntax
_(invariant count = 1) // error: syntax
_(invariant read_low() > 0) // error: syntax
_(invariant \old(count) == 0) // error: syntax
_(invariant \value == 0) // error: syntax
_(invariant \last_input(low, 1) == 0) // error: syntax
_(invariant \input_count(middle) == 0) // error: syntax
_(lock_invariant count: \true) // error: syntax
_(lock_invariant lock: !\visible(count, low)) // error: syntax
_(lock_invariant lock: count || \visible(count, low)) // error: syntax
_(lock_invariant lock: \visible(count, low) ==> count) // error: syntax
_(release high -> low when \visible(count, low)) // error: syntax

void nothing(void) _(ensures \result == 0) {} // error: syntax
int something(int n) _(requires \result > 0) { return n; } // error: syntax
void store(int n) _(writes count) { count = n; } // error: syntax

int main(void) {
  _(assert count++ > 0) // error: syntax
  return 0;
}
